--- End-to-end workloads: a backtest on ILINet's states, by Influa and by the Python package that users would
--- otherwise pick. Each is a process with every core. They start from different weights and search differently, so
--- their errors are shown, whereas the other comparisons check that the answers are equal.
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local timing = require "timing"

local list = influa.list

local backtests = {}

---@type table<string, string>
backtests.PEERS = {
  ["lstm-backtest"] = "neuralforecast",
  ["nbeats-backtest"] = "neuralforecast",
  ["arima-backtest"] = "statsforecast",
}

local PLAN = { origins = 52, refit = 26, horizon = 4, window = 26, batch = 128, epochs = 6, rate = 0.001 }
local SIZES = { lstm_width = 32, lstm_layers = 2, nbeats_width = 64, nbeats_blocks = 3 }
local MAXIMUM_ROUNDS = 3

--- The nine seasons before the pandemic, in the places that have no missing week, since the peers accept none.
---@return influa.Panel
local function read_states()
  local states = influa.read("ilinet-states", { value = "%UNWEIGHTED ILI" }):slice("2010w40", "2019w39")
  local complete = list.filter(
    states.locations,
    function(place) return not states:series(place):known():eq(0):any() end
  )
  return states:select { locations = complete }
end

--- The mean number of training steps in Influa's fits, which the peer is then given.
---@param states influa.Panel
---@return integer
local function steps_in_a_fit(states)
  local total, fits = 0, PLAN.origins // PLAN.refit
  for fit = 0, fits - 1 do
    local weeks = #states - PLAN.horizon - PLAN.origins + 1 + fit * PLAN.refit
    local examples = (weeks - PLAN.window - PLAN.horizon + 1) * #states.locations
    total = total + PLAN.epochs * math.ceil(examples / PLAN.batch)
  end
  return total // fits
end

--- Runs a program that prints a line of JSON: its version, the seconds after its imports, its MAE and its forecasts.
---@param words string[]
---@return table
local function run(words)
  local printed ---@type string
  local seconds = timing.once(function() printed = timing.output_of(words) end)
  local report = json.decode(printed:match("({[^\n]*})%s*$") or "")
  return list.merge(report, { seconds = seconds })
end

---@param workload string
---@param name string
---@param runs table[]
---@return table row
local function row_of(workload, name, runs)
  local seconds = list.median(list.pluck(runs, "seconds"))
  return {
    workload = workload,
    implementation = name,
    version = runs[1].version,
    seconds = seconds,
    ms = 1000 * seconds,
    ["ms after imports"] = 1000 * list.median(list.pluck(runs, "working")),
    mae = influa.tensor.new(list.pluck(runs, "mae")):mean():item(),
  }
end

--- A row for Influa and one for its peer. They run alternately, with a new seed in each round.
---@param workload string
---@param paths influa.BenchPaths
---@param rounds integer
---@return table[]
function backtests.measure(workload, paths, rounds)
  local states, data, plan = read_states(), paths.inputs .. "/states.csv", paths.inputs .. "/plan.json"
  files.write(data, states:to_csv())
  files.write(plan, json.encode(list.merge(PLAN, SIZES, { steps = steps_in_a_fit(states) })))
  local model = workload:match("^%a+")
  local ours, theirs = {}, {}
  for seed = 1, math.min(rounds, MAXIMUM_ROUNDS) do
    local job = { model, data, plan, tostring(seed) }
    ours[seed] = run(list.concat({ timing.PROGRAM, "run", paths.scripts .. "/backtest.lua" }, job))
    theirs[seed] = run(list.concat({ paths.python, "-B", paths.scripts .. "/with_nixtla.py" }, job))
    if ours[seed].forecasts ~= theirs[seed].forecasts then
      local template = "%s: Influa made %d forecasts, and the peer %d"
      errors.fail("peer_disagrees", template, workload, ours[seed].forecasts, theirs[seed].forecasts)
    end
  end
  return { row_of(workload, "influa", ours), row_of(workload, backtests.PEERS[workload], theirs) }
end

return backtests
