local networks = require "tests.support.networks"
local influa = require "influa"
local support = require "tests.support"

local close, list, nn, refuses, tensor = support.close, influa.list, influa.nn, support.refuses, influa.tensor

local function forecast(model, panel) return model:fit(panel):predict(panel) end

describe("a network's extra inputs", function()
  local function reading(extra, read)
    return influa.define_network {
      name = "reader",
      extra = extra,
      options = list.merge(networks.LEVEL_ONLY, { quantiles = false, epochs = 1, rate = 0 }),
      network = function(shape)
        local idle = networks.constant(shape)
        return nn.module { idle = idle, forward = function(_, x, _, given) return idle(x) + read(given) end }
      end,
    }
  end
  local panel = support.panel(30, 3)

  it("give each place its index from the fit, in whatever order it comes later", function()
    local fitted = reading("place", function(extra) return extra.place:unsqueeze(2) end)():fit(panel)
    close({ 3, 1 }, fitted:predict(panel:select { locations = { "C", "A" } }).values[1]:select(2, 1))
  end)

  for _, strategy in ipairs { "mop", "msp", "msop", "amsp" } do
    it("are of the weeks to be forecast, with " .. strategy, function()
      close(
        { 31, 32 },
        forecast(reading("week", function(extra) return extra.week end) { strategy = strategy }, panel).values[1][1]
      )
      local planned = influa.panel { values = 100 + tensor.range(1, 40), start = "2015w01", variables = "planned" }
      local model = reading("future", function(extra) return extra.future:select(3, 1) end) { strategy = strategy }
      close({ 131, 132 }, forecast(model, panel:join(planned, { lead = 3 })).values[1][2])
      local problem = refuses("missing_covariate", forecast, model, panel:join(planned, { lead = 1 }))
      support.contains(problem, "join one with lead = 2")
    end)
  end

  for step, targets in pairs { day = { "2024-01-31", "2024-02-01" }, month = { "2026-07-01", "2026-08-01" } } do
    it("are of the right dates when a step is a " .. step, function()
      local series = influa.panel { values = tensor.range(-9, 20), start = "2024-01-01", step = step }
      local planned =
        influa.panel { values = 100 + tensor.range(1, 40), start = "2024-01-01", step = step, variables = "x" }
      local function seen(name, read)
        return forecast(reading(name, read) { strategy = "msp" }, series:join(planned, { lead = 2 })).values:vector()
      end
      local days = tensor(list.map(targets, function(date) return series.time:parse(date) end))
      close(
        (days * 2 * math.pi / 365.2425):sin(),
        seen("calendar", function(extra) return extra.calendar:select(3, 1) end),
        1e-6
      )
      close(step == "day" and { 5, 5 } or { 26, 30 }, seen("week", function(extra) return extra.week end))
      close({ 131, 132 }, seen("future", function(extra) return extra.future:select(3, 1) end))
    end)
  end
end)
