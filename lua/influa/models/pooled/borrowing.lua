--- The other series that a pooled model learns from: panels that it was given, or ILINet's older seasons.
local Panel = require "influa.data.panel"
local codec = require "influa.tensor.codec"
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local older = require "influa.models.pooled.older_seasons"
local options = require "influa.base.options"

local borrowing = {}

local UNVERSIONED_WEEKS = 8 -- a source's latest weeks would since have been revised, so they are not used
local FEWEST_STEPS = 8

local PANELS = options.list(options.rule(nil, "a panel", function(value)
  if getmetatable(value) == Panel then return value end
end))

borrowing.RULE = options
  .rule("auto", '"auto", "ilinet", false, or a list of panels', function(value)
    if value == "auto" or value == "ilinet" or value == false then return value end
    return PANELS.convert(value)
  end)
  :means "Other series to learn from. By default ILINet's older seasons, for counts in US states."

--- When a model is built: reads the older seasons that are on this machine, if it may want them.
---@param settings table
---@param found? table<string, influa.Input>
---@return table<string, influa.Input>?
function borrowing.find_inputs(settings, found)
  if type(settings.borrow) ~= "string" then return nil end
  return found or older.find()
end

---@class influa.Source
---@field panel influa.Panel
---@field inputs table<string, string> checksums by file

---@param panel influa.Panel
---@param position integer
---@return influa.Source
local function given_source(panel, position)
  local name = ("borrowed panel %d"):format(position)
  if panel.source and panel.source.file then name = ("%s (from %s)"):format(name, panel.source.file) end
  return { panel = panel, inputs = { [name] = files.checksum(codec.encode(panel.values)) } }
end

---@param panel influa.Panel
---@param borrow any
---@param found? table<string, influa.Input>
---@return influa.Source[]
local function all_sources(panel, borrow, found)
  if type(borrow) == "table" then return list.map(borrow, given_source) end
  if not borrow or (borrow == "auto" and not older.suits(panel)) then return {} end
  local sources = older.sources(found or {})
  if #sources < 2 then
    log.warn(
      "not_borrowed",
      "ILINet's older seasons are not on this machine, or not all of them, so they are not borrowed; "
        .. "get them with `influa data fetch ilinet-states ilinet-regions`"
    )
  end
  return sources
end

--- What a fit on this panel borrows, in its own time steps, and cut off well before the last of them.
---@param panel influa.Panel
---@param borrow any the option
---@param found? table<string, influa.Input> what `find_inputs` gave
---@return influa.Panel[] sources
---@return table<string, string> inputs the checksums of their files
function borrowing.sources(panel, borrow, found)
  local panels, used = {}, {}
  local last_day = panel:day(#panel - panel.time:steps { weeks = UNVERSIONED_WEEKS })
  for _, source in ipairs(all_sources(panel, borrow, found)) do
    local name = list.keys(source.inputs)[1]
    local borrowed = errors.within(name, log.quietly, source.panel.regroup, source.panel, panel.time.unit)
    local last = borrowed.time:steps_between(borrowed.first, last_day) + 1
    if last >= FEWEST_STEPS then
      table.insert(panels, borrowed:at_origin(math.min(last, #borrowed)))
      used = list.merge(used, source.inputs)
    else
      local template = "%s has under %s before %s, so it is not borrowed"
      log.warn(
        { code = "not_borrowed", source = name },
        template,
        name,
        panel.time:count(FEWEST_STEPS),
        dates.text(last_day)
      )
    end
  end
  if #panels > 0 and borrow == "auto" then
    log.warn(
      "borrowed",
      "the model also learns from ILINet's older seasons, which are on this machine; borrow = false stops that"
    )
  end
  return panels, used
end

return borrowing
