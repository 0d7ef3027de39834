--- Measures the error of the cities' GRU one week ahead as it is given more search series. The GRU is trained from
--- scratch at each of 12 test weeks.
---   scripts/influa run scripts/papers/aiken2019/search_count.lua      (13 processor minutes)
package.path = arg[0]:gsub("aiken2019/search_count%.lua$", "?.lua;") .. package.path
local Data = require "aiken2019.data"
local influa = require "influa"
local setup = require "aiken2019.setup"
local list = influa.list

local COUNTS, WEEKS_APART = { 10, 100, 1000 }, 17

local data = Data.read("city", { seed = 1 }, true)
local panel = data:for_horizon(1, true)
local gru = assert(list.find(setup.entries {}, function(entry) return entry[1] == "gru-gt" end))[2]

local results = {}
for _, count in ipairs(COUNTS) do
  local models = { { count .. " series", gru:with { best_covariates = count } } }
  for origin = #data.ili - setup.weeks_scored {}, #data.ili - 1, WEEKS_APART do
    local week = panel:date(origin)
    local settings = { data = panel, models = models, horizons = 1, from = week, to = week, quantiles = false }
    table.insert(results, influa.backtest(settings))
  end
end
print(influa.merge(results):score({ "rmse", by = "location" }):median("location"))
