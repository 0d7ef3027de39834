--- The checks on each forecast by itself: its ids, its values and its end date.
local Verdict = require "influa.hub.validate.verdict"
local bounds = require "influa.hub.bounds"
local dates = require "influa.time.dates"
local horizons = require "influa.hub.horizons"
local list = require "influa.base.list"
local task_ids = require "influa.hub.validate.task_ids"
local targets = require "influa.hub.targets"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"

local SUM_TOLERANCE = 1.5e-8 -- that of R's all.equal

---@param forecast influa.CheckedForecast
---@param context influa.Validation
---@return string
local function name_of(forecast, context)
  return forecast.output.type .. " of " .. task_ids.describe(forecast.cells, context.round.columns)
end

--- A tasks.json lists one season's peak weeks, so those of an earlier season cannot be checked against it.
---@param forecast influa.CheckedForecast
---@param context influa.Validation
---@return boolean
local function is_of_earlier_season(forecast, context)
  if forecast.target.type ~= "date" or not targets.lists_later_season(context.round, forecast.target.time) then
    return false
  end
  return list.all(forecast.ids, tasks.day_of)
end

--- Each id must be allowed and come once, and the required ones must all be there.
---@param forecast influa.CheckedForecast
---@param context influa.Validation
---@return table<string, integer?> positions of the ids
local function check_ids(forecast, context)
  local verdict, output = context.verdict, forecast.output
  local positions = {} ---@type table<string, integer?>
  local is_unchecked = output.sampling ~= nil or is_of_earlier_season(forecast, context)
  local is_allowed = list.positions(output.ids)
  for i, id in ipairs(forecast.ids) do
    local earlier = positions[id]
    if earlier then verdict:add_error("line %d repeats line %d", forecast.lines[i], forecast.lines[earlier]) end
    if not is_unchecked and not is_allowed[id] then
      verdict:add_error("line %d: output_type_id '%s' is not allowed", forecast.lines[i], id)
    end
    positions[id] = i
  end
  if is_unchecked then return positions end
  local noun = output.type == "quantile" and "level" or "category"
  for _, id in ipairs(output.required_ids) do
    if not positions[id] then verdict:add_error("%s lacks %s %s", name_of(forecast, context), noun, id) end
  end
  return positions
end

--- Quantiles and cumulative probabilities must not fall.
---@param forecast influa.CheckedForecast
---@param positions table<string, integer?>
---@param context influa.Validation
local function check_order(forecast, positions, context)
  local ids = list.copy(forecast.output.ids)
  local previous = -math.huge
  if forecast.output.are_ids_numbers then table.sort(ids, function(a, b) return tonumber(a) < tonumber(b) end) end
  local fall = forecast.output.type == "quantile" and "the quantiles fall at level"
    or "the cumulative probabilities fall at"
  for _, id in ipairs(ids) do
    local position = positions[id]
    if position then
      local value = forecast.values[position]
      if value < previous then context.verdict:add_error("%s: %s %s", name_of(forecast, context), fall, id) end
      previous = value
    end
  end
end

---@param forecast influa.CheckedForecast
---@param context influa.Validation
local function check_values(forecast, context)
  local verdict, output, target = context.verdict, forecast.output, forecast.target
  local is_probability = output.type == "pmf" or output.type == "cdf"
  local place = forecast.cells[context.round.columns.place]
  local population ---@type number?
  if place and context.populations then population = context.populations[place] end
  local limits = {} ---@type influa.HubLimit[]
  if not is_probability then limits = bounds.limits(context.hub, context.round, target, population) end
  local is_whole_wanted = not is_probability and context.hub:extras_of(target).whole_numbers
  for i, value in ipairs(forecast.values) do
    local line = forecast.lines[i]
    if value < output.minimum or value > output.maximum then
      verdict:add_error("line %d: value %.15g is outside the bounds of '%s'", line, value, target.id)
    end
    if value % 1 > 0 and output.is_whole then
      verdict:add_error("line %d: value %.15g must be a whole number", line, value)
    elseif value % 1 > 0 and is_whole_wanted then
      verdict:add_warning(
        "line %d: value %.15g is a fraction; the hub accepts it, but asks for whole numbers",
        line,
        value
      )
    end
    for _, limit in ipairs(limits) do
      if value > limit.highest or (limit.is_strict and value == limit.highest) then
        verdict:record(not limit.is_advice, "line %d: value %.15g is " .. Verdict.literal(limit.words), line, value)
      end
    end
  end
end

--- An end date that is not its horizon's is an error where the hub says that it checks them, or that they are derived.
---@param forecasts influa.CheckedForecast[]
---@param context influa.Validation
local function check_end_dates(forecasts, context)
  local hub, round = context.hub, context.round
  local columns = round.columns
  if not columns.end_date then return end
  local are_derived = hub.extras.checks_end_dates or columns.derived[columns.end_date] ~= nil
  local zero_of = {} ---@type table<influa.HubTarget, integer|false>
  for _, forecast in ipairs(forecasts) do
    local target, time = forecast.target, forecast.target.time
    local horizon = math.tointeger(tonumber(forecast.cells[columns.horizon]))
    if horizon and zero_of[target] == nil then zero_of[target] = horizons.zero(hub, round, target) or false end
    local zero, written = zero_of[target], forecast.cells[columns.end_date]
    local expected = horizon and zero and tasks.has_known_step(target) and dates.text(time:shift(zero, horizon))
    if expected and written ~= expected then
      local is_error = are_derived or hub.checks.end_dates == time.unit
      local start = zero == round.day and "the reference date" or ("the %s of horizon 0"):format(time.unit)
      local template = "line %d: %s %s is not %d %ss after %s; that is %s"
      local line = forecast.lines[1]
      context.verdict:record(is_error, template, line, columns.end_date, written, horizon, time.unit, start, expected)
    end
  end
end

---@param forecasts influa.CheckedForecast[]
---@param context influa.Validation
local function warn_of_unchecked(forecasts, context)
  if list.find(forecasts, function(forecast) return is_of_earlier_season(forecast, context) end) then
    context.verdict:add_warning("the peak weeks are those of an earlier season, so their dates were not checked")
  end
  local populations = context.populations
  if not populations then return end
  local without_population = {}
  for _, forecast in ipairs(forecasts) do
    local place = forecast.cells[context.round.columns.place]
    local is_needed = place and bounds.needs_population(context.hub, forecast.target)
    if is_needed and not populations[place] then without_population[place] = true end
  end
  if next(without_population) then
    context.verdict:add_warning(
      "populations were not checked where none is given: %s",
      text.listing(list.keys(without_population))
    )
  end
end

---@param forecasts influa.CheckedForecast[]
---@param context influa.Validation
local function check_forecasts(forecasts, context)
  for _, forecast in ipairs(forecasts) do
    local output_type = forecast.output.type
    local positions = check_ids(forecast, context)
    check_values(forecast, context)
    if output_type == "quantile" or output_type == "cdf" then check_order(forecast, positions, context) end
    local sum = list.sum(forecast.values)
    if output_type == "pmf" and math.abs(sum - 1) > SUM_TOLERANCE then
      context.verdict:add_error("%s: the probabilities sum to %s, not 1", name_of(forecast, context), text.exact(sum))
    end
  end
  check_end_dates(forecasts, context)
  warn_of_unchecked(forecasts, context)
end

return check_forecasts
