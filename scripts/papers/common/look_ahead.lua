--- THE ONE PLACE WHERE INFLUA LOOKS AHEAD. Two of the papers let weeks after the origin into their training, and
--- `--protocol published` repeats that. This wrapper bypasses the backtest's cut to get those weeks.
local influa = require "influa"
local list = influa.list

local look_ahead = {}

--- Adds the --protocol flag.
---@param parser table
---@param what_is_seen string how the published protocol uses later weeks
function look_ahead.add_option(parser, what_is_seen)
  local about = ("'published' looks ahead: %s."):format(what_is_seen)
  parser:option("--protocol", about, "realtime"):choices { "realtime", "published" }
end

look_ahead.REAL_TIME = "Real time: every model was trained only on the weeks up to its origin."

local all_weeks ---@type influa.Panel the uncut data of the backtest that is running

local looking_ahead = influa.define {
  name = "looking_ahead",
  options = {
    model = influa.options.any():means "The model to fit.",
    weeks = influa.options.integer(0, 0):means "How many weeks after the origin each fit also gets.",
  },
  fit = function(panel, settings, previous)
    local with_later_weeks = all_weeks:slice(1, math.min(#all_weeks, #panel + settings.weeks))
    return settings.model:for_run(settings):fit(with_later_weeks, previous)
  end,
  predict = function(fitted, panel)
    local backdated = list.merge(fitted, { last_day = panel:day(#panel) }) -- otherwise `predict` would refuse
    setmetatable(backdated, getmetatable(fitted))
    return backdated:predict(panel)
  end,
}

--- As `influa.backtest`, but every fit also gets the first `weeks` weeks after its origin.
---@param settings table with `models` as pairs of a name and a model
---@param weeks integer
---@return influa.Result
function look_ahead.backtest(settings, weeks)
  all_weeks = settings.data
  local wrapped = list.map(
    settings.models,
    function(entry) return { entry[1], looking_ahead { model = entry[2], weeks = weeks } } end
  )
  return influa.backtest(list.merge(settings, { models = wrapped }))
end

return look_ahead
