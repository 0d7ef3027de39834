--- The mean or median of a round's submissions, level by level and category by category.
local Delivery = require "influa.hub.delivery"
local Hub = require "influa.hub.config"
local Submission = require "influa.hub.submission"
local calendar = require "influa.hub.calendar"
local entries = require "influa.hub.entries"
local errors = require "influa.base.errors"
local hub_options = require "influa.hub.options"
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

local TEXT = options.of_type("string")

ensemble.OPTIONS = options.declare("influa.hub.ensemble", {
  hub = hub_options.hub,
  extras = hub_options.extras,
  folder = TEXT:means "A folder of submissions. By default it is the hub's.",
  reference_date = TEXT:means("The round. By default it is the newest in the folder."):as_flag { placeholder = "DATE" },
  method = options.choice("median", { "median", "mean" }):means "How the members' values at each level are combined.",
  members = options.list(TEXT):means "Combines only these models.",
  exclude = options.list(TEXT, {}):means "Leaves out these models.",
  targets = hub_options.targets,
  name = hub_options.name:means "The ensemble's name, as TEAM-MODEL. With it, the ensemble is written and validated.",
  format = hub_options.format,
  out = TEXT:means("The folder for model-output. By default it is the clone, or else the current folder.")
    :as_flag { placeholder = "DIR" },
})

---@class influa.HubEnsemble
---@field submission influa.Submission
---@field csv string the text of its CSV file
---@field reference_date string
---@field method "mean"|"median"
---@field members string[]
---@field had_samples boolean whether any member's samples were left out
---@field path? string where it was written
---@field is_valid? boolean whether the hub would accept that file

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

--- Checks that the members and the excluded models have submissions. A mistyped exclusion would leave the model in, so
--- it is refused when the ensemble is to be written.
---@param settings table
---@param present string[]
local function check_names(settings, present)
  local is_present = list.positions(present)
  for _, name in ipairs(settings.members or {}) do
    options.pick("model", name, is_present)
  end
  local complain = settings.name and errors.fail or log.warn
  for _, name in ipairs(settings.exclude) do
    if not is_present[name] then
      complain("unknown_exclusion", "there is no '%s' to exclude; %s", name, text.suggest(name, list.keys(is_present)))
    end
  end
end

--- The files of the chosen models, in the chosen or the newest round.
---@param hub influa.Hub
---@param settings table
---@return influa.SubmissionFile[] chosen
---@return string[] misnamed
local function chosen_files(hub, settings)
  local folder = settings.folder or hub.folder
  if not folder then
    errors.fail("missing_option", "give a folder of submissions, or a clone of the hub with --hub DIR")
  end
  local all, misnamed = layout.submissions(folder, hub)
  check_names(settings, list.pluck(all, "name"))
  local excluded = list.concat(settings.exclude, { settings.name }) -- an earlier ensemble is no member of the next
  local members = list.filter(all, function(file)
    local is_member = not settings.members or list.contains(settings.members, file.name)
    return is_member and not list.contains(excluded, file.name)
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

--- Combines the members' forecasts, in the order in which they first appear.
---@param member_entries influa.HubEntry[] of all the members
---@param hub influa.Hub
---@param round influa.HubRound
---@param method "mean"|"median"
---@return influa.Submission
local function combined_submission(member_entries, hub, round, method)
  local by_key = {} ---@type table<string, influa.HubEntry[]>
  for _, entry in ipairs(member_entries) do
    by_key[entry.key] = list.extend(by_key[entry.key] or {}, { entry })
  end
  local dropped = {}
  local forecasts = list.map(list.distinct(list.pluck(member_entries, "key")), function(key)
    local ids = shared_ids(by_key[key], dropped)
    return { cells = by_key[key][1].cells, ids = ids, values = combined(by_key[key], ids, hub, method) }
  end)
  if #dropped > 0 then
    local template = "optional levels are left out where only some members give them: %s"
    log.warn("levels_left_out", template, text.listing(list.distinct(dropped)))
  end
  return Submission.new(round, forecasts)
end

---@param hub influa.Hub
---@param settings table
---@return influa.HubEnsemble
local function ensemble_of(hub, settings)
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
  local members, member_entries = {}, {}
  for i, content in ipairs(contents) do
    if content.problem then
      table.insert(left_out, { path = chosen[i].path, reason = content.problem })
    else
      table.insert(members, chosen[i].name)
      list.extend(member_entries, content.entries)
    end
  end
  entries.warn_of_left_out(left_out, "combined")
  if #members == 0 then errors.fail("no_submissions", "none of the submissions for %s can be combined", round.id) end
  local submission = combined_submission(member_entries, hub, round, settings.method)
  return {
    submission = submission,
    csv = submission:to_csv(),
    reference_date = round.id,
    method = settings.method,
    members = members,
    had_samples = list.find(contents, function(content) return content.has_samples end) ~= nil,
  }
end

--- Combines a round's submissions, apart from their samples. It gives the `submission`, its `csv` text, its
--- `reference_date` and its `members`. With a `name`, it also writes the file, and gives its `path` and `is_valid`.
---@param given table
---@return influa.HubEnsemble
function ensemble.ensemble(given)
  local settings = options.check("hub.ensemble", given, ensemble.OPTIONS)
  local hub = Hub.from_settings(settings)
  if not settings.name then
    local reason = "the ensemble is written only if it has a name"
    options.warn_unused("hub.ensemble", given, { out = reason, format = reason })
    return ensemble_of(hub, settings)
  end
  local delivery = Delivery.new(hub, settings)
  local made = ensemble_of(hub, settings)
  made.path = delivery:write({ made.submission }, "hub ensemble")[1]
  made.is_valid = delivery:check(made.submission.round)
  return made
end

return ensemble
