--- `influa demo`
local influa = require "influa"
local output = require "influa.cli.output"
local running = require "influa.cli.running"

local TITLE = "Influenza in southern Germany (data: Robert Koch Institute)"
local USUAL_FOLDER = "influa-demo"

---@param parsed table
---@return integer status
local function run(parsed)
  local cases, folder = influa.read("sample"), parsed.out or USUAL_FOLDER
  local result = influa.backtest {
    data = cases,
    models = { "persistence", "seasonal_naive", "ridge", "lstm", "auto" },
    from = "2007w52",
    to = #cases, -- so the last forecast is of dates that are not in the data
    refit = cases.time:steps { years = 1 },
    quantiles = { 0.025, 0.25, 0.5, 0.75, 0.975 },
    seed = parsed.seed,
    jobs = parsed.jobs,
    out = folder,
    report = { title = TITLE },
    resume = false, -- the tasks are quick, and would be most of the folder
  }
  output(("%s\n\n%s\n\n%s"):format(TITLE, result, result:forecast("auto")))
  return running.conclude(result, folder)
end

---@type influa.Command
return {
  description = "Backtests and forecasts the bundled sample, and writes a report.",
  add_arguments = function(parser) running.add_flags(parser, USUAL_FOLDER) end,
  run = run,
}
