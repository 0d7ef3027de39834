--- Compares ARIMA(3,0,3) with statsmodels on the training weeks of wu2020's 49 states.
---   scripts/influa run scripts/bench/arima_check.lua PYTHON      (one that has statsmodels)
local arguments = require "influa.cli.arguments"
local errors = require "influa.base.errors"
local influa = require "influa"
local json = require "influa.base.json"
local process = require "influa.core.process"

local arima, list = influa.stats.arima, influa.list

local TOLERANCE = 0.1 -- of log-likelihood

local parser = arguments.parser("run arima_check.lua", "Compares ARIMA's fits with those of statsmodels.")
parser:argument("python", "A Python that has statsmodels.", "python3")
local options = arguments.parse(parser, arg)

---@return influa.Panel
local function read_states()
  local names = {}
  for _, state in ipairs(influa.geography.states()) do
    if state.kind == "state" and state.name ~= "Florida" then table.insert(names, state.name) end
  end
  local all_weeks = influa.read("ilinet-states", { value = "%UNWEIGHTED ILI", where = { REGION = names } })
  return all_weeks:slice("2010w40", "2016w12")
end

---@param panel influa.Panel
---@return table<string, table> fits each place's parameters and `optimum`
local function fit_with_statsmodels(panel)
  local script = arg[0]:gsub("lua$", "py")
  local status, output, error_output = process.capture({ options.python, script }, panel:to_csv())
  io.stderr:write(error_output)
  if status ~= 0 then errors.fail("program_failed", "statsmodels failed with status %d", status) end
  return json.decode(output)
end

local states = read_states()
local differences, gains = {}, {}
for name, theirs in pairs(fit_with_statsmodels(states)) do
  local series = states:series(name)
  local ours = arima.fit(series, { order = { 3, 0, 3 } })
  table.insert(differences, math.abs(arima.log_likelihood(theirs, series) - theirs.optimum))
  table.insert(gains, ours.log_likelihood - theirs.optimum)
end

local largest = math.max(table.unpack(differences))
print(("At statsmodels' parameters the log-likelihoods differ by at most %.1e."):format(largest))
local no_worse = list.filter(gains, function(gain) return gain >= -TOLERANCE end)
local better = list.filter(gains, function(gain) return gain > TOLERANCE end)
local template = "Our maximum is at most %g lower in %d of %d states, and more than %g higher in %d."
print(template:format(TOLERANCE, #no_worse, #states.locations, TOLERANCE, #better))
