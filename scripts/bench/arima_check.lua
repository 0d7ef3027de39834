--- Compares ARIMA(3,0,3) with statsmodels on the training weeks of wu2020's 49 states.
---   scripts/influa run scripts/bench/arima_check.lua PYTHON      (one that has statsmodels)
local influa = require "influa"
local json = require "influa.base.json"
local process = require "influa.core.process"

local names = {}
for _, state in ipairs(influa.geography.states()) do
  if state.kind == "state" and state.name ~= "Florida" then names[#names + 1] = state.name end
end
local states = influa.read("ilinet-states",
  { value = "%UNWEIGHTED ILI", where = { REGION = names } }):slice("2010w40", "2016w12")

local input, output = io.tmpfile(), io.tmpfile()
input:write(states:to_csv())
input:seek("set")
assert(process.run({ arg[1] or "python3", (arg[0]:gsub("lua$", "py")) }, input, output, io.stderr) == 0,
  "statsmodels failed")
output:seek("set")

local apart, no_worse, better = 0, 0, 0
for name, theirs in pairs(json.decode(output:read("a"))) do
  local y = states:series(name)
  local ours = influa.stats.arima.log_likelihood(theirs, y)
  local gain = influa.stats.arima.fit(y, { order = { 3, 0, 3 } }).log_likelihood - theirs.optimum
  apart = math.max(apart, math.abs(ours - theirs.optimum))
  no_worse, better = no_worse + (gain >= -0.1 and 1 or 0), better + (gain > 0.1 and 1 or 0)
end
print(("At statsmodels' parameters the log-likelihoods differ by at most %.1e."):format(apart))
print(("Our optimum is no worse, less 0.1, in %d of %d states, and better by over 0.1 in %d."):format(no_worse,
  #names, better))
