--- Examples for the help of the functions that are used most, and of every model. A test runs them all.
local list = require "influa.base.list"
local registry = require "influa.modelling.registry"

local examples = {}

--- What the examples take as given. Those that an example names are shown before it.
local GIVEN = {
  { name = "cases", code = 'cases = influa.read("sample")' },
  {
    name = "result",
    code = 'result = influa.backtest { data = cases, models = { "persistence", "ridge" }, refit = 0 }',
  },
  { name = "latest", code = 'latest = influa.forecast { data = cases, models = "pretrained" }' },
}

---@type table<string, string?>
examples.FUNCTIONS = {
  ["influa.read"] = 'print(influa.read("sample", { calendar = "iso" }))',
  ["influa.panel"] = 'print(influa.panel { values = { 3, 5, 9, 14 }, start = "2024w40", label = "admissions" })',
  ["influa.forecast"] = 'print(influa.forecast { data = cases, models = "pretrained", horizon = 2 })',
  ["influa.backtest"] = 'print(influa.backtest { data = cases, models = { "persistence", "ridge" }, from = "2007w40" })',
  ["influa.report"] = 'influa.report(latest, "report.html", { threshold = 20 })',
  ["influa.write"] = 'influa.write(result, "run", { metric = "mae" })',
  ["influa.explain"] = 'print(influa.explain(influa.models.ridge():fit(cases), cases, { location = "Stuttgart", horizon = 2 }))',
  ["influa.define_network"] = [[
linear = influa.define_network {
  name = "linear",
  network = function(shape)
    return nn.sequential { nn.flatten(), nn.linear(shape.window * shape.features, shape.outputs) }
  end,
}
print(influa.forecast { data = cases, models = linear { epochs = 3 } })]],
  ["influa.nn.train"] = [[
x = tensor.normal { 64, 3 }
history = nn.train(nn.linear(3, 1), { data = { x = x, y = x:sum(2, true) }, epochs = 20, batch = 16 })]],
  ["influa.nn.compile"] = [[
network = nn.compile(nn.sequential { nn.linear(3, 8, { activation = "tanh" }), nn.linear(8, 1) })
for _ = 1, 5 do network(tensor.normal({ 4, 3 }, "float32")):sum():backward() end
print(nn.replays(network))]],
  ["influa.nn.adam"] = "optimizer = nn.adam(nn.linear(3, 1):parameters(), { rate = 0.01 })",
  ["influa.nn.adamw"] = "optimizer = nn.adamw(nn.linear(3, 1):parameters(), { weight_decay = 0.1 })",
  ["influa.plot.series"] = 'print(influa.plot.series(cases, { locations = { "Stuttgart", "Freiburg" } }))',
  ["influa.plot.forecast"] = 'print(influa.plot.forecast(latest:forecast("pretrained"), cases, { location = "Stuttgart" }))',
  ["influa.plot.against_truth"] = 'print(influa.plot.against_truth(result, { model = "ridge", location = "Stuttgart", horizon = 2 }))',
  ["influa.plot.by_horizon"] = 'print(influa.plot.by_horizon(result:score { "wis", by = "horizon" }))',
  ["Result:score"] = 'print(result:score { "wis", "mae", by = "horizon" })',
  ["Result:compare"] = 'print(result:compare("ridge", "persistence", { metric = "mae" }))',
  ["Result:summary"] = "print(latest:summary({ threshold = 20 }):where { horizon = 4 })",
  ["Panel:slice"] = 'print(cases:slice("2007w40", "2008w20"))',
  ["Panel:select"] = 'print(cases:select { locations = { "Stuttgart", "Freiburg" } })',
  ["Panel:join"] = 'print(cases:join(cases:sum_places("total"), { name = "all regions" }))',
  ["Model:fit"] = "print(influa.models.ridge():fit(cases):predict(cases))",
}

--- Options for the example of a model that cannot do without some.
local MODEL_OPTIONS = {
  corrected = 'model = "ridge"',
  ensemble = 'models = { "ridge", "pretrained" }',
  tuned = 'model = "ridge", grid = { window = { 4, 12 } }',
}

--- An example of a function or a model, after the lines that it takes as given.
---@param name string
---@return string?
function examples.of(name)
  local lines = { examples.FUNCTIONS[name] }
  if list.contains(registry.names(), name) then
    local model = ("influa.models.%s { %s }"):format(name, MODEL_OPTIONS[name] or "horizon = 2")
    lines = { ("print(%s:fit(cases):predict(cases))"):format(model) }
  end
  for i = #GIVEN, 1, -1 do
    local given = GIVEN[i]
    if table.concat(lines, "\n"):find("%f[%w]" .. given.name .. "%f[%W]") then table.insert(lines, 1, given.code) end
  end
  return lines[1] and table.concat(lines, "\n")
end

return examples
