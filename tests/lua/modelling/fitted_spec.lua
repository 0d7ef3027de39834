local influa = require "influa"
local support = require "tests.support"

local T, models = influa.tensor, influa.models

local function panel_of(step, dated_by)
  return influa.panel { values = T.range(1, 30), start = "2020-01-01", step = step, dated_by = dated_by }
end

describe("a fitted model", function()
  local model = models.persistence { quantiles = false }

  it("refuses to forecast from before the last step that it was fitted on", function()
    for _, step in ipairs { "day", "week", "month" } do
      local fitted = model:fit(panel_of(step))
      assert.equal(30, fitted:predict(panel_of(step, step == "month" and "end" or nil)).values:get(1, 1, 1))
      support.refuses("look_ahead", fitted.predict, fitted, panel_of(step):slice(1, 29))
    end
    local monthly = model:fit(panel_of("month"))
    support.refuses("look_ahead", monthly.predict, monthly, panel_of("month", "end"):slice(1, 29))
  end)

  it("refuses a panel of another time step, also after saving and in a warm start", function()
    local path = support.path("daily.safetensors")
    model:fit(panel_of("day")):save(path)
    local fitted = influa.load(path)
    support.contains(tostring(fitted), "fitted on days through 2020-01-30")
    support.refuses("other_calendar", fitted.predict, fitted, panel_of("week"))
    support.refuses("other_calendar", model.fit, model, panel_of("month"), fitted)
  end)
end)
