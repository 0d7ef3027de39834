--- One fit, and the lines of the submission that come from it.
local Forecast = require "influa.forecast"
local Model = require "influa.modelling"
local Outlook = require "influa.hub.forecasting.outlook"
local answers = require "influa.hub.forecasting.answers"
local bounds = require "influa.hub.bounds"
local errors = require "influa.base.errors"
local extras = require "influa.hub.config.extras"
local layout = require "influa.hub.layout"
local list = require "influa.base.list"
local log = require "influa.base.log"
local sample_ids = require "influa.hub.forecasting.sample_ids"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"
local weeks = require "influa.time.weeks"

---@class influa.HubPart
---@field lines string
---@field absent_places string[] the required ones that have no forecast
---@field outcome? influa.HubOutcome

--- The model as this hub and series need it.
---@param job influa.HubJob
---@param round influa.HubRound
---@param stretch influa.HubStretch
---@param model influa.Model
---@return influa.Model
local function adapted(job, round, stretch, model)
  if model.name == "baseline" then
    local official = extras.in_force(job.hub.extras.baseline_options, round.day or 0)
    if official then model = model:with(list.merge({ since = official.since, pause = official.pause }, model.given)) end
  end
  local target_id = job.series[stretch.series].target
  local rules = job.hub.extras.targets[target_id]
  local borrow = rules and rules.borrow
  if borrow and model.options.borrow == "auto" then model = model:with { borrow = borrow } end
  return stretch.is_peak and model:for_season() or model
end

--- The usual levels, which paths are drawn from, and any others that the hub asks for.
---@param stretch influa.HubStretch
---@return number[]|true
local function levels_of(stretch)
  local is_level = list.positions(Forecast.LEVELS)
  for _, request in ipairs(stretch.requests) do
    local quantile = request.task.outputs.quantile
    if quantile and request.kind == "weekly" then
      for _, level in ipairs(tasks.levels(quantile.ids)) do
        local rounded = Forecast.round_level(level)
        is_level[rounded] = 1
      end
    end
  end
  local levels = list.keys(is_level)
  if #levels == #Forecast.LEVELS then return true end
  return levels
end

---@param job influa.HubJob
---@param round influa.HubRound
---@param question influa.HubQuestion without its range
---@return influa.ValueRange
local function range_of(job, round, question)
  local output, target = question.output, question.request.target
  local is_chance = output.type == "pmf" or output.type == "cdf"
  local is_whole = output.is_whole or question.rules.whole_numbers == true or (is_chance and target.type == "discrete")
  local highest = math.min(output.maximum, bounds.of_units(target))
  for _, limit in ipairs(bounds.limits(job.hub, round, target, question.population)) do
    local allowed = limit.highest
    if limit.is_strict then allowed = allowed - 1 end
    if not limit.is_advice then highest = math.min(highest, allowed) end
  end
  return {
    lowest = output.minimum,
    highest = highest,
    is_whole = is_whole,
    rounds_outwards = job.model.name == "baseline",
  }
end

--- Adds a line for each of a question's values.
---@param lines string[]
---@param round influa.HubRound
---@param question influa.HubQuestion
---@param code string
---@return boolean answered
local function add_lines(lines, round, question, code)
  local request, week = question.request, question.week
  local columns = round.columns
  local found = answers[request.kind](question)
  if not found then return false end
  local output = question.output
  local cells = list.merge(request.cells, { output_type = output.type })
  if columns.place then cells[columns.place] = code end
  if week and columns.horizon then cells[columns.horizon] = tostring(week.horizon) end
  if week and columns.end_date then cells[columns.end_date] = weeks.date(week.day) end
  local ids = output.type == "sample" and sample_ids(round, request, output, code) or output.ids
  table.insert(lines, layout.lines(round, cells, ids, found))
  return true
end

--- The lines of one output of one request. Samples leave out the weeks that only late data call for, because every
--- sample of a task must run through the same weeks.
---@param job influa.HubJob
---@param round influa.HubRound
---@param stretch influa.HubStretch
---@param shared { outlook: influa.HubOutlook, request: influa.HubRequest, output: influa.HubOutput }
---@return string
local function lines_of(job, round, stretch, shared)
  local request, outlook = shared.request, shared.outlook
  local asked = list.filter(request.weeks, function(week) return week.is_usual or shared.output.type ~= "sample" end)
  local is_allowed = request.task.allowed[round.columns.place]
  local lines, unanswered = {}, {}
  for place, code in ipairs(outlook.known.locations) do
    if outlook:covers(place) and (not is_allowed or is_allowed[code]) then
      local question = list.merge(shared, { shift = stretch.shift, place = place })
      question.population = stretch.populations[code]
      question.rules = job.hub:extras_of(request.target)
      question.range = range_of(job, round, question)
      if stretch.is_peak then
        if not add_lines(lines, round, question, code) then unanswered[code] = true end
      else
        for _, week in ipairs(asked) do
          question.week = week
          if not add_lines(lines, round, question, code) then unanswered[code] = true end
        end
      end
    end
  end
  if next(unanswered) then
    local lack = request.kind == "change" and "population" or "value for a week that is already out"
    log.warn("'%s' is left out where there is no %s: %s", request.target.id, lack, text.listing(list.keys(unanswered)))
  end
  return table.concat(lines)
end

--- Says which of the hub's places get no forecast, and which weeks are given as they were reported.
---@param job influa.HubJob
---@param round influa.HubRound
---@param stretch influa.HubStretch
---@param outlook influa.HubOutlook
local function warn_of_gaps(job, round, stretch, outlook)
  local request = stretch.requests[1]
  local position = list.positions(outlook.known.locations)
  local codes = job.hub.folder and request.task.values[round.columns.place] or outlook.known.locations
  local lacking = list.filter(codes, function(code) return not position[code] or not outlook:covers(position[code]) end)
  local id = job.series[stretch.series].target
  if #lacking > 0 then log.warn("'%s' has no forecast in %s, for want of recent data", id, text.listing(lacking)) end
  if stretch.is_peak then return end
  for _, week in ipairs(request.weeks) do
    if outlook.steps[week.day - stretch.shift] < 1 then
      log.warn("'%s' is already out for %s, so that week is given as certain", id, weeks.date(week.day))
    end
  end
end

--- The required places that get no forecast.
---@param round influa.HubRound
---@param stretch influa.HubStretch
---@param outlook influa.HubOutlook
---@return string[]
local function absent_places(round, stretch, outlook)
  local position = list.positions(outlook.known.locations)
  local required = {}
  for _, request in ipairs(stretch.requests) do
    list.extend(required, request.task.required[round.columns.place] or {})
  end
  return list.filter(required, function(code) return not position[code] or not outlook:covers(position[code]) end)
end

---@param job influa.HubJob
---@param round influa.HubRound
---@param stretch influa.HubStretch
---@param known influa.Panel
---@return influa.HubPart
local function make_part(job, round, stretch, known)
  local days, texts = {}, {}
  for _, request in ipairs(stretch.requests) do
    for _, week in ipairs(request.weeks) do
      table.insert(days, week.day - stretch.shift)
    end
  end
  local run = { levels = levels_of(stretch), seed = job.seed }
  local outlook = Outlook.new(adapted(job, round, stretch, job.model), known, days, run)
  warn_of_gaps(job, round, stretch, outlook)
  for _, request in ipairs(stretch.requests) do
    for _, output in ipairs(request.outputs) do
      local shared = { outlook = outlook, request = request, output = output }
      local ok, result = errors.try(lines_of, job, round, stretch, shared)
      if not ok and (result.kind ~= "input" or output.is_required) then
        error(errors.explained(request.target.id, result))
      end
      if ok then
        table.insert(texts, result)
      else
        log.warn("the %s of '%s' is left out: %s", output.type, request.target.id, result.message)
      end
    end
  end
  local part = { lines = table.concat(texts), absent_places = absent_places(round, stretch, outlook) }
  if not outlook.forecast then return part end
  part.outcome = { series = stretch.series, forecast = outlook.forecast, is_season = stretch.is_peak }
  if stretch.is_peak then return part end
  if job.is_compared then
    part.outcome.baseline = Outlook.new(adapted(job, round, stretch, Model.new("baseline")), known, days, run).forecast
  end
  return part
end

return make_part
