local influa = require "influa"
local support = require "tests.support"

local close, list, models = support.close, influa.list, influa.models

local function points(model, given)
  local panel = influa.panel(list.merge({ start = "2024-01-06" }, given))
  return model:with({ quantiles = false }):fit(panel):predict(panel).values:vector()
end

describe("persistence", function()
  it(
    "repeats the last known value",
    function() close({ 2, 2 }, points(models.persistence { horizon = 2 }, { values = { 1, 2, 0 / 0 } })) end
  )
end)
