--- Covariates for a hub's series: they are read once, and joined as each round could have seen them.
local Series = require "influa.data.series"
local calendar = require "influa.hub.calendar"
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local places = require "influa.hub.places"
local reader = require "influa.read"
local text = require "influa.base.text"

local covariates = {}

--- The covariates as they are read for series of each time step.
---@alias influa.HubCovariates table<influa.StepUnit, influa.Covariate[]?>

--- A covariate under the hub's codes, without other places. One that names no place serves them all.
---@param hub influa.Hub
---@param codes string[]
---@param covariate influa.Covariate
---@return influa.Covariate
local function with_codes(hub, codes, covariate)
  local names = covariate.panel:values_of("location")
  if #codes == 0 or (#names == 1 and names[1] == Series.ALL) then return covariate end
  local code_of = places.match(hub, codes, names)
  local kept = list.filter(names, function(name) return code_of[name] end)
  if #kept == 0 and #names == 1 then return covariate end -- such as a nation's, for a hub of its cities
  if #kept == 0 then
    local template = "none of the places of %s (%s) is one of the hub's (%s)"
    fail("location_mismatch", template, covariate.options.name, text.listing(names), text.listing(codes))
  end
  local selected = covariate.panel:select { location = kept }
  local locations = list.map(selected.series_info, function(series) return code_of[series.keys.location] end)
  return list.merge(covariate, { panel = selected:with { locations = locations } })
end

--- A series' panel with a key for each of its cells, so that a covariate's file may have the same columns.
---@param series influa.HubSeries
---@return influa.Panel
local function with_cells_as_keys(series)
  local panel, keys = series.panel:without_releases(), {}
  for column, cell in pairs(series.cells) do
    keys[column] = list.map(panel.locations, function() return cell end)
  end
  return next(keys) and panel:with { keys = keys } or panel
end

--- Reads the covariates' files.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param all_series influa.HubSeries[]
---@param given table options of `influa.read`: `covariates`, and those that they share with the data
---@param suggest? influa.Suggester
---@return influa.HubCovariates
function covariates.read(hub, rounds, all_series, given, suggest)
  local by_unit, codes = {}, {}
  if not given.covariates then return by_unit end
  for _, round in ipairs(rounds) do
    for _, task in ipairs(round.tasks) do
      codes = list.distinct(list.extend(codes, task.values[round.columns.place] or {}))
    end
  end
  for _, series in ipairs(all_series) do
    local unit = series.panel.time.unit
    by_unit[unit] = by_unit[unit]
      or list.map(
        reader.read_covariates(with_cells_as_keys(series), given, suggest),
        function(covariate) return with_codes(hub, codes, covariate) end
      )
  end
  return by_unit
end

--- A covariate as a round could have seen it: as it had been released by the deadline, or if it has no releases, up to
--- the newest step that would usually have been reported. Nil if nothing of it was known.
---@param hub influa.Hub
---@param round influa.HubRound
---@param covariate influa.Covariate
---@return influa.Panel?
local function as_seen(hub, round, covariate)
  local panel, name, cutoff = covariate.panel, covariate.options.name, calendar.cutoff(hub, round)
  local versions = panel.releases or panel.snapshots
  if versions then return versions.list[1].day <= cutoff and panel:as_of(dates.text(cutoff)) or nil end
  local _, first_end = panel.time:step_end(panel.first)
  local last_day = calendar.last_day_seen(hub, cutoff, panel)
  local count = panel.time:with({ dated_by = "end" }):steps_between(first_end, last_day) + 1
  if count >= #panel then return panel end
  local template = "the covariate %s has no as_of column, so a round sees only its %ss that had ended before the "
    .. "deadline, but sees them with any later revisions"
  log.warn({ code = "no_releases", covariate = name }, template, name, panel.time.unit)
  return count >= 1 and panel:slice(1, count) or nil
end

--- What a round knows of some series, with the covariates that it knows.
---@param hub influa.Hub
---@param round influa.HubRound
---@param all influa.HubCovariates
---@param known influa.Panel
---@param cells table<string, string> of its series, which choose a covariate's where the panel has no such key
---@return influa.Panel
function covariates.joined(hub, round, all, known, cells)
  for _, covariate in ipairs(all[known.time.unit] or {}) do
    local seen, name = as_seen(hub, round, covariate), covariate.options.name
    if seen then
      for _, key in ipairs(seen.keys) do
        if cells[key] and not list.contains(known.keys, key) then seen = seen:select { [key] = cells[key] } end
      end
      known = known:join(seen, covariate.options)
    else
      local subject = { code = "unused_covariate", covariate = name }
      log.warn(subject, "%s does not use the covariate %s, of which nothing was known by its deadline", round.id, name)
    end
  end
  return known
end

return covariates
