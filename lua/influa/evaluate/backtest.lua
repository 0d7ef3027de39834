--- Rolling-origin backtests. For each origin a model is handed the weeks up to it, and nothing else.
local Fitted = require "influa.model.fitted"
local Forecast = require "influa.data.forecast"
local Model = require "influa.model"
local Panel = require "influa.data.panel"
local Result = require "influa.evaluate.result"
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local releases = require "influa.data.releases"
local text = require "influa.base.text"

local backtest = {}

local COMMON = {
  data = options.required(options.any()),
  models = options.required(options.any()),
  horizon = options.integer(),
  horizons = options.list(options.integer()),
  seed = options.integer(1, 0),
  quantiles = options.rule(nil, Model.QUANTILES.expected, Model.QUANTILES.convert),
  jobs = options.integer(),
}
local RULES = list.merge(COMMON, {
  from = options.any(),
  to = options.any(),
  restart = options.integer(),
  refit = options.rule(13, "a number of weeks, 0 for never, or a list of weeks", function(value)
    return list.is_list(value) and value or options.integer(nil, 0).convert(value)
  end),
})
local USUAL_ORIGINS = 104

--- Listed models come first, then the named ones in alphabetical order. An entry of a list may be { name, model }.
---@param owner string
---@param chosen any
---@return { label: string, model: influa.Model }[]
local function label_models(owner, chosen)
  if getmetatable(chosen) == Fitted or Model.from(chosen) then chosen = { chosen } end
  if type(chosen) ~= "table" or not next(chosen) then
    errors.fail("%s: 'models' must list at least one model", owner)
  end
  local seen = {}
  return list.map(list.keys(chosen), function(key)
    local label, entry = type(key) == "string" and key, chosen[key]
    if list.is_list(entry) and #entry == 2 then label, entry = entry[1], entry[2] end
    local fitted = getmetatable(entry) == Fitted and entry or nil
    local model = fitted and fitted.model or Model.from(entry)
      or errors.fail("%s: %s is not a model or a model's name", owner, options.show(entry))
    label = label or model.name
    if seen[label] then
      errors.fail("%s: two models are called '%s'; name them, as in { small = ..., large = ... }", owner, label)
    end
    seen[label] = true
    return { label = label, model = model, fitted = fitted }
  end)
end

---@param panel influa.Panel
---@param settings table
---@return integer[] positions
local function origins_of(panel, settings)
  local last = math.min(#panel, settings.to and panel:position(settings.to) or #panel - 1)
  local first = settings.from and panel:position(settings.from, true)
    or math.max(last - USUAL_ORIGINS, last * 2 // 3) + 1
  if first < 1 or first > last then
    errors.fail("backtest: no origins lie from %s to %s; the data run from %s to %s", panel:date(first),
      panel:date(last),
      panel:date(1), panel:date())
  end
  local origins = list.filter(list.range(first, last), function(origin)
    return not panel.releases or releases.first_with(panel, origin)
  end)
  if #origins == 0 then
    errors.fail("backtest: no release had a week from %s to %s as its newest", panel:date(first), panel:date(last))
  end
  if #origins <= last - first then
    log.warn("%s left out: no release had them as its newest week", text.count(last - first + 1 - #origins, "origin"))
  end
  return origins
end

--- Runs of origins that start with a cold fit, and so can be independent tasks. `refits` marks the warm fits in them.
---@param panel influa.Panel
---@param origins integer[]
---@param settings { refit: integer|any[], restart: integer? }
---@return { origins: integer[], refits: table<integer, boolean> }[]
local function blocks_of(panel, origins, settings)
  local refit, blocks = settings.refit, {}
  local listed = type(refit) == "table" and list.positions(list.map(refit, function(week)
    return panel:position(week)
  end))
  for i, origin in ipairs(origins) do
    local due = i == 1 or listed and listed[origin] or not listed and refit > 0 and (i - 1) % refit == 0
    if due and (i == 1 or origin - blocks[#blocks].origins[1] >= (settings.restart or 1)) then
      blocks[#blocks + 1] = { origins = {}, refits = {} }
    end
    table.insert(blocks[#blocks].origins, origin)
    blocks[#blocks].refits[origin] = due
  end
  return blocks
end

--- A failure costs one origin: if a fit fails, the next origin tries it again.
---@param task table a labelled model and a block
---@param panel influa.Panel
---@return table
local function run_block(task, panel)
  local outcome, forecasts, fitted, due = { failures = {} }, {}, task.fitted, false
  for _, origin in ipairs(task.origins) do
    local known = origin == #panel and task.latest and panel or panel:at_origin(origin)
    due = due or task.refits[origin] and not task.fitted
    local ok, problem = errors.try(function()
      if due then fitted, outcome.fit_warnings = log.collect(task.model.fit, task.model, known, fitted) end
      due = false
      local forecast, warnings = log.collect(fitted.predict, fitted, known)
      forecasts[#forecasts + 1], outcome.warnings = forecast:at_horizons(task.horizons), warnings
    end)
    if not ok then table.insert(outcome.failures, { origin = known:date(), message = problem.message }) end
  end
  outcome.forecast = forecasts[1] and Forecast.join(forecasts)
  return outcome
end

--- Gathers one model's blocks. Warnings would repeat at every origin, so only the last are shown.
---@param label string
---@param outcomes table[]
---@param result influa.Result
---@return string? problem
local function gather(label, outcomes, result)
  local parts, failures, last = {}, {}, {}
  for _, outcome in ipairs(outcomes) do
    parts[#parts + 1], last = outcome.forecast, outcome.forecast and outcome or last
    list.extend(failures, outcome.failures)
  end
  if parts[1] then table.insert(result.forecasts, Forecast.new(list.merge(Forecast.join(parts), { model = label }))) end
  log.replay(list.extend(last.fit_warnings or {}, last.warnings or {}))
  for _, failure in ipairs(failures) do table.insert(result.failures, list.merge(failure, { model = label })) end
  return failures[1] and ("%s failed at %s, first %s: %s"):format(label, text.count(#failures, "origin"),
    failures[1].origin,
    failures[1].message)
end

---@param owner string
---@param settings table
---@param blocks table[]
---@return influa.Result
local function run(owner, settings, blocks)
  local entries, tasks = label_models(owner, settings.models), {}
  if not settings.horizon and not settings.horizons then
    for _, entry in ipairs(entries) do
      local own = (entry.model.given.horizon or entry.model.given.horizons) and entry.model.options.horizon
      settings.horizon = own and math.min(own, settings.horizon or own) or settings.horizon
    end
  end
  Model.settle_horizons(owner, settings)
  for _, entry in ipairs(entries) do
    if not entry.fitted then entry.model = entry.model:for_run(settings) end
    for _, block in ipairs(blocks) do
      tasks[#tasks + 1] = list.merge(entry, block, { horizons = settings.horizons })
    end
  end
  local checksum
  local outcomes = jobs.map(tasks, function(task) return run_block(task, settings.data) end, {
    jobs = settings.jobs,
    label = owner,
    key = function(task)
      checksum = checksum or files.checksum(codec.encode(settings.data))
      return { checksum, task }
    end,
    keep = function(outcome) return #outcome.failures == 0 end,
    on_failure = function(message, task)
      return {
        failures = list.map(task.origins, function(o) return { origin = settings.data:date(o), message = message } end),
      }
    end,
  })
  local result, problems = Result.new(settings, entries), {}
  for e, entry in ipairs(entries) do
    problems[#problems + 1] = gather(entry.label,
      table.move(outcomes, (e - 1) * #blocks + 1, e * #blocks, 1, {}), result)
  end
  if #result.forecasts == 0 then errors.fail("%s", result.failures[#result.failures].message) end
  log.replay(problems)
  return result
end

--- Forecasts from each origin with what was known then. Options: data; models (names and models, listed or under
--- names of your own); from and to, which bound the origins; horizon or horizons; refit; seed; jobs.
--- With `restart = N` a fit is cold only every N weeks, and those between are warm starts from the one before.
--- A fitted model is used as it is, from origins no earlier than its last training week.
--- A model that fails at some origins keeps its other forecasts, and `result.failures` lists what went wrong.
---@param given table
---@return influa.Result
function backtest.backtest(given)
  local settings = options.check("backtest", given, RULES)
  local panel = Panel.check(settings.data, "backtest")
  return run("backtest", settings, blocks_of(panel, origins_of(panel, settings), settings))
end

--- Fits several models on all the data, in parallel, and forecasts from the last week.
--- Options: data, models, horizon or horizons, seed, jobs.
---@param given table
---@return influa.Result
function backtest.forecast(given)
  local settings = options.check("forecast", given, COMMON)
  local last = #Panel.check(settings.data, "forecast")
  return run("forecast", settings, { { origins = { last }, refits = { [last] = true }, latest = true } })
end

return backtest
