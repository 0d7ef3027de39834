--- The releases of a file that is overwritten at each release, from the commits that changed it.
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local process = require "influa.core.process"
local releases = require "influa.data.releases"
local tensor = require "influa.tensor"

local history = {}

--- What git prints about a file; nil if there is no git, or no repository.
---@param path string
---@param words string[] to which the file's name is added
---@return string?
local function git_output(path, words)
  local folder, name = path:match("^(.*)/([^/]*)$")
  local command = list.concat({ "git", "-C", folder }, words)
  command[#command] = command[#command] .. name
  local ok, answer = errors.try(function()
    local status, output = process.capture(command, "")
    return status == 0 and output
  end)
  return ok and answer or nil
end

--- The last commit of each day on which the file changed, oldest first, from the last one before a day.
---@param path string
---@param since integer
---@return { day: integer, id: string }[]
local function commits_of(path, since)
  local printed = git_output(path, { "log", "--first-parent", "--no-show-signature", "--format=%H %cs", "--", "./" })
  local commits = {}
  for id, date in (printed or ""):gmatch("(%x+) (%d+%-%d+%-%d+)") do
    local day = assert(dates.from_text(date))
    if #commits == 0 or day < commits[1].day then table.insert(commits, 1, { day = day, id = id }) end
    if day < since then break end
  end
  return commits
end

--- An old version's values in the time steps and locations of the latest.
---@param old influa.Panel
---@param latest influa.Panel
---@return influa.Tensor
local function on_grid_of(old, latest)
  local position = list.positions(old.locations)
  local rows = tensor.range(1, #latest) + latest.time:steps_between(old.first, latest.first)
  local columns = list.map(latest.locations, function(name) return position[name] or 0 end)
  return old:target():take_or_missing(1, rows):take_or_missing(2, columns)
end

--- The panel with a release for each commit since a day. Nil unless there are at least two.
---@param latest influa.Panel as the file is now
---@param path string
---@param since integer
---@param today integer the release of any change that is not committed
---@param panel_of fun(bytes: string): influa.Panel
---@return influa.Panel?
function history.versioned(latest, path, since, today, panel_of)
  local versions = {} ---@type { day: integer, newest: integer, values: influa.Tensor }[]
  local newest = latest.first
  ---@param day integer
  ---@param panel influa.Panel
  local function add(day, panel)
    newest = math.max(newest, math.min(panel:day(#panel), latest:day(#latest)))
    if #versions > 0 and versions[#versions].day >= day then table.remove(versions) end
    table.insert(versions, { day = day, newest = newest, values = on_grid_of(panel, latest) })
  end
  for _, commit in ipairs(commits_of(path, since)) do
    local bytes = git_output(path, { "cat-file", "blob", commit.id .. ":./" }) or ""
    local ok, old = errors.try(log.quietly, panel_of, bytes)
    if ok and old.time.unit == latest.time.unit and latest.time:are_aligned(latest.first, old.first) then
      add(commit.day, old)
    else
      log.warn(
        { code = "unreadable_release", file = path },
        "%s as of %s cannot be read, so that release is skipped",
        path,
        dates.text(commit.day)
      )
    end
  end
  if #versions == 0 then return nil end
  local committed = versions[#versions].values
  local now = latest:target()
  local is_known_in_either = committed:known():maximum(now:known())
  local is_changed = (committed:ne(now) * is_known_in_either):any()
  if is_changed then add(math.max(today, versions[#versions].day), latest) end
  if #versions < 2 then return nil end
  ---@param count integer of releases
  ---@return influa.Tensor
  local function values_after(count) return versions[count].values end
  return latest:with { releases = releases.rebuilt({ list = versions }, latest.first, latest.locations, values_after) }
end

return history
