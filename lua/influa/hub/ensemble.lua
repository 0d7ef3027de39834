--- The mean or median of a round's submissions, level by level and category by category.
local Hub = require "influa.hub.config"
local Submission = require "influa.hub.submission"
local calendar = require "influa.hub.calendar"
local entries = require "influa.hub.entries"
local errors = require "influa.base.errors"
local jobs = require "influa.jobs"
local layout = require "influa.hub.layout"
local list = require "influa.base.list"
local log = require "influa.base.log"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local selection = require "influa.hub.selection"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"

local ensemble = {}

local NAMES = options.list(options.of_type("string"))
local RULES = {
  hub = Hub.RULE,
  folder = options.of_type("string"),
  reference_date = options.of_type("string"),
  method = options.choice("median", { "median", "mean" }),
  members = NAMES,
  exclude = options.list(options.of_type("string"), {}),
  targets = NAMES,
}
local COMBINED_TYPES = { "quantile", "mean", "median", "pmf", "cdf" } -- two teams' samples cannot be paired

--- The id of the newest round. Named ones go by their dates.
---@param hub influa.Hub
---@param ids string[] sorted
---@return string?
local function newest_of(hub, ids)
  local newest, latest_day = ids[#ids], math.mininteger
  for _, id in ipairs(ids) do
    local round = hub.rounds and hub:round(id)
    local day = round and round.day or tasks.day_of(id)
    if day and day >= latest_day then
      newest = id
      latest_day = day
    end
  end
  return newest
end

--- The files of the chosen models, in the chosen or the newest round.
---@param hub influa.Hub
---@param settings table
---@return influa.SubmissionFile[] chosen
---@return string[] misnamed
local function chosen_files(hub, settings)
  local folder = settings.folder or hub.folder
  if not folder then errors.fail("missing_option", "hub.ensemble: needs a folder of submissions, or a hub") end
  local all, misnamed = layout.submissions(folder, hub)
  local is_present = list.positions(list.pluck(all, "name"))
  for _, name in ipairs(settings.members or {}) do
    options.pick("model", name, is_present)
  end
  local members = list.filter(all, function(file)
    local is_member = not settings.members or list.contains(settings.members, file.name)
    return is_member and not list.contains(settings.exclude, file.name)
  end)
  local ids = list.sorted_unique(list.pluck(members, "round"))
  local id = newest_of(hub, ids)
  if settings.reference_date then
    local is_round, round = errors.try(calendar.round, hub, settings.reference_date)
    id = is_round and round.id or settings.reference_date
  end
  local chosen = list.filter(members, function(file) return file.round == id end)
  if #chosen == 0 then
    entries.warn_of_left_out(entries.misnamed(misnamed, hub), "combined")
    errors.fail("no_submissions", "%s holds no submissions%s", folder, id and " for " .. id or "")
  end
  return chosen, misnamed
end

--- Whether a forecast is one that the hub allows.
---@param entry influa.HubEntry
---@param round influa.HubRound
---@return boolean
local function is_allowed(entry, round)
  return list.find(round.tasks, function(task)
    local has_cells = list.all(
      round.columns.task_ids,
      function(column) return task.allowed[column][entry.cells[column]] end
    )
    return has_cells and tasks.target_named(task, entry.cells)
  end) ~= nil
end

--- A file's complete forecasts, or why it has none.
---@param file influa.SubmissionFile
---@param hub influa.Hub
---@param round influa.HubRound
---@param wanted influa.HubSelection
---@return { entries: influa.HubEntry[], problem: string?, has_samples: boolean? }
local function read_member(file, hub, round, wanted)
  local skipped_types = {}
  local ok, found = errors.try(entries.read, file.path, hub, round, wanted, skipped_types)
  if not ok and found.kind ~= "input" then error(found) end
  if not ok then return { entries = {}, problem = found.message } end
  local complete = list.filter(
    found,
    function(entry) return entries.values(entry, entries.ids(entry)) and is_allowed(entry, round) end
  )
  if #complete == 0 then return { entries = {}, problem = "it has no forecast that can be combined" } end
  if #complete < #found then
    local template = "%s: %d forecasts lack a level or are not allowed, and were left out"
    log.warn("incomplete_forecasts", template, file.path, #found - #complete)
  end
  return { entries = complete, has_samples = skipped_types.sample }
end

--- The ids of a combined forecast: those that it must have, and the optional ones that all its members give.
---@param members influa.HubEntry[]
---@param dropped string[] gets the optional ones that only some give
---@return string[]
local function shared_ids(members, dropped)
  local output = members[1].output
  local ids = entries.ids(members[1])
  if members[1].target.type == "date" then return ids end
  local is_needed = list.positions(ids)
  local optional = list.filter(output.ids, function(id) return not is_needed[id] end)
  for _, id in ipairs(optional) do
    local providers = list.filter(members, function(member) return member.values[id] end)
    if #providers == #members then
      table.insert(ids, id)
    elseif #providers > 0 then
      table.insert(dropped, id)
    end
  end
  if output.are_ids_numbers then table.sort(ids, function(a, b) return tonumber(a) < tonumber(b) end) end
  return ids
end

--- One forecast's combined values. Medians of probabilities are scaled to sum to 1 again.
---@param members influa.HubEntry[]
---@param ids string[]
---@param hub influa.Hub
---@param method "mean"|"median"
---@return number[]
local function combined(members, ids, hub, method)
  local output = members[1].output
  ---@param combine fun(numbers: number[]): number
  ---@return number[]
  local function by(combine)
    return list.map(ids, function(id)
      return combine(list.map(members, function(member) return member.values[id] or 0 end))
    end)
  end
  local values = by(list[method])
  if output.type == "pmf" then
    if list.sum(values) == 0 then values = by(list.mean) end
    local sum = list.sum(values)
    return list.map(values, function(value) return value / sum end)
  end
  local is_whole = output.type ~= "cdf" and (output.is_whole or hub:extras_of(members[1].target).whole_numbers)
  local wants_whole = is_whole and list.all(members, function(member) return (member.values[ids[1]] or 0) % 1 == 0 end)
  if output.is_whole or wants_whole then return list.map(values, numbers.round) end
  return values
end

--- The text of a submission that combines others, its reference date, and the models in it. Options: folder (of
--- submissions; by default the hub's), hub (by default FluSight's rules), reference_date (by default the newest),
--- method ("median" or "mean"), members, exclude, targets. Samples are not combined.
---@param given table
---@return { csv: string, reference_date: string, members: string[], had_samples: boolean }
function ensemble.ensemble(given)
  local settings = options.check("hub.ensemble", given, RULES)
  local hub = settings.hub or Hub.usual()
  local chosen, misnamed = chosen_files(hub, settings)
  local round, problem = hub:round(chosen[1].round)
  if not round then return errors.fail("unknown_round", "%s", problem) end
  local wanted = selection.of(hub, { round }, settings.targets, COMBINED_TYPES)
  local contents = jobs.map(
    chosen,
    function(file) return read_member(file, hub, round, wanted) end,
    { label = "files" }
  )
  local left_out = entries.misnamed(misnamed, hub)
  local names, keys = {}, {}
  local by_key = {} ---@type table<string, influa.HubEntry[]>
  for i, content in ipairs(contents) do
    if content.problem then
      table.insert(left_out, { path = chosen[i].path, reason = content.problem })
    else
      table.insert(names, chosen[i].name)
    end
    for _, entry in ipairs(content.entries) do
      if not by_key[entry.key] then table.insert(keys, entry.key) end
      by_key[entry.key] = list.extend(by_key[entry.key] or {}, { entry })
    end
  end
  entries.warn_of_left_out(left_out, "combined")
  if #names == 0 then errors.fail("no_submissions", "none of the submissions for %s can be combined", round.id) end
  local forecasts, dropped = {}, {}
  for _, key in ipairs(keys) do
    local ids = shared_ids(by_key[key], dropped)
    local values = combined(by_key[key], ids, hub, settings.method)
    table.insert(forecasts, { cells = by_key[key][1].cells, ids = ids, values = values })
  end
  if #dropped > 0 then
    local template = "optional levels are left out where only some members give them: %s"
    log.warn("levels_left_out", template, text.listing(list.distinct(dropped)))
  end
  local had_samples = list.find(contents, function(content) return content.has_samples end) ~= nil
  local submission = Submission.new(round, forecasts)
  return {
    submission = submission,
    csv = submission:to_csv(),
    reference_date = round.id,
    members = names,
    had_samples = had_samples,
  }
end

return ensemble
