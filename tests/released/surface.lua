-- Lists what Influa offers, one line for each function, method, option, choice, command, flag and output column.
-- Each release's offered.txt is this script's output at that release:
--  influa run tests/released/surface.lua PROGRAM
local influa = require "influa"

local list, nn, tensor = influa.list, influa.nn, influa.tensor
local PROGRAM = assert(arg[1], "give the path of the influa program")
local DATA = "tests/released/027ae9a/inputs"
local hub_folder = DATA .. "/hub"
local lines = {}
table.remove(arg, 1) -- a study reads the command line

local function add(...) lines[table.concat({ ... }, " ")] = true end

local function add_members(path, holder, depth)
  for key, value in pairs(holder) do
    if type(key) == "string" and not key:find("^__") then
      add(type(value), path .. "." .. key)
      if type(value) == "table" and depth < 3 then add_members(path .. "." .. key, value, depth + 1) end
    end
  end
end

local panel = influa.panel { values = tensor.range(1, 80):reshape { 40, 2 }, start = "2020w01" }
local model = influa.models.persistence()
local fitted = model:fit(panel)
local forecast = fitted:predict(panel)
local result = influa.backtest { data = panel, models = model, jobs = 1 }
local scores = result:score { "mae", by = "horizon" }
local layer = nn.linear(1, 1)

local function add_objects()
  local examples
  influa
    .define_learner {
      name = "probe",
      fit = function(given) examples = given end,
      predict = function() end,
    } { quantiles = false }
    :fit(panel)
  local objects = {
    Panel = panel,
    Model = model,
    Fitted = fitted,
    Forecast = forecast,
    Result = result,
    Rows = scores,
    Module = layer,
    Figure = influa.plot.series(panel),
    TrainingSet = examples,
    Optimizer = nn.adam(layer:parameters()),
    LagTable = influa.stats.lag_table(panel:target():select(2, 1), panel:target():select(2, 2)),
    Hub = influa.hub.open(hub_folder),
    Normal = nn.distributions.normal(0, 1),
    NegativeBinomial = nn.distributions.negative_binomial(1, 1),
    Student = nn.distributions.student(0, 1, 3),
    LogNormal = nn.distributions.lognormal(0, 1),
    Rule = influa.options.integer(1),
    ReadPanel = influa.read("sample"),
    JoinedPanel = panel:join(panel, { name = "other" }),
    VersionedPanel = influa.read(DATA .. "/admissions.csv"),
    DescribedPanel = panel:with { label = "x", bounds = { 0, 100 }, location_names = { ["location 1"] = "A" } },
    Arima = influa.stats.arima.fit(panel:target():select(2, 1), { order = { 1, 0, 0 } }),
    Compiled = nn.compile(layer),
    Study = influa.study("name", "title"),
    Submission = influa.hub.forecast {
      hub = influa.hub.open(hub_folder),
      model = "persistence",
      reference_date = "2024-02-05",
    },
    AutoForecast = influa.models.pretrained():fit(panel):predict(panel),
  }
  for name, object in pairs(objects) do
    local class = name:match("Panel$") or name:match("Forecast$") or name
    for key, value in pairs(getmetatable(object) or {}) do
      if type(value) == "function" then add("method", class .. ":" .. key) end
    end
    for key in pairs(object) do
      if type(key) == "string" and class ~= "Figure" then add("field", name .. "." .. key) end
    end
  end
end

-- Every function checks its options against a table of rules before it does anything, so that is where to look.
local function add_options(owner, call)
  local probe, check = { ["?"] = true }, influa.options.check
  local was_checked = false
  influa.options.check = function(name, given, rules)
    if type(given) ~= "table" or not given["?"] then return check(name, given, rules) end
    for key, rule in pairs(rules) do
      add("option", owner, key)
      for choice in (rule.expected:match("^one of (.*)$") or ""):gsub(", or a list.*", ""):gmatch("[^, ]+") do
        add("choice", owner, key, choice)
      end
    end
    was_checked = true
    error(probe)
  end
  local _, thrown = pcall(call, probe)
  influa.options.check = check
  assert(was_checked, ("the options of %s were not found: %s"):format(owner, thrown))
end

local function after(action, ...)
  local first = { ... }
  return function(options) return action(table.unpack(list.extend(list.extend({}, first), { options }))) end
end

local x, y = tensor.ones { 9, 2 }, tensor.ones { 9 }
local CALLS = {
  apriori = after(influa.stats.apriori, {}),
  arima = after(influa.stats.arima.fit, y),
  backtest = influa.backtest,
  define = influa.define,
  define_learner = influa.define_learner,
  define_network = influa.define_network,
  explain = after(influa.explain, fitted, panel),
  forecast = influa.forecast,
  forest = after(influa.stats.forest, x, y),
  join = after(panel.join, panel, panel),
  lag_table = after(influa.stats.lag_table, y, y),
  lasso = after(influa.stats.lasso, x, y, { 1 }),
  panel = influa.panel,
  read = after(influa.read, "sample"),
  read_bytes = after(influa.read_bytes, ""),
  relative_skill = after(result.relative_skill, result),
  report = after(influa.report, result, "unused"),
  score = after(result.score, result),
  seir = influa.stats.seir,
  select = after(panel.select, panel),
  sir = influa.stats.sir,
  sirs = influa.stats.sirs,
  wilcoxon = after(influa.stats.wilcoxon, y, y),
  write = after(influa.write, result, "unused"),
  ["hub.forecast"] = influa.hub.forecast,
  ["hub.validate"] = after(influa.hub.validate, "unused"),
  ["jobs.map"] = after(influa.jobs.map, {}, print),
  ["nn.adam"] = after(nn.adam, layer:parameters()),
  ["nn.adamw"] = after(nn.adamw, layer:parameters()),
  ["nn.attention"] = nn.attention,
  ["nn.gru"] = nn.gru,
  ["nn.linear"] = after(nn.linear, 1, 1),
  ["nn.lstm"] = nn.lstm,
  ["nn.sgd"] = after(nn.sgd, layer:parameters()),
  ["nn.train"] = after(nn.train, layer),
  ["plot.against_truth"] = after(influa.plot.against_truth, result),
  ["plot.by_horizon"] = after(influa.plot.by_horizon, scores),
  ["plot.calibration"] = after(influa.plot.calibration, result),
  ["plot.forecast"] = after(influa.plot.forecast, forecast, panel),
  ["plot.heat_map"] = after(influa.plot.heat_map, scores),
  ["plot.series"] = after(influa.plot.series, panel),
  ["plot.training"] = after(influa.plot.training, { training = { 1 }, validation = {} }),
  ["plot.violins"] = after(influa.plot.violins, scores),
  ["weather.weekly"] = influa.weather.weekly,
  bootstrap = after(influa.stats.bootstrap, 9, function() return 0 end),
  compare = after(result.compare, result, "persistence", "persistence"),
  crossed_test = after(influa.stats.crossed_test, x),
  define_distribution = influa.define_distribution,
  define_feature = influa.define_feature,
  define_loss = influa.define_loss,
  define_metric = influa.define_metric,
  define_transform = influa.define_transform,
  derive = after(panel.derive, panel, "other", function(v) return v.value end),
  diebold_mariano = after(influa.stats.diebold_mariano, { 1, 2, 3 }),
  per_capita = after(panel.per_capita, panel, 1000),
  simulate = influa.simulate.panel,
  smooth = after(panel.smooth, panel, 2),
  sum_places = after(panel.sum_places, panel, "all"),
  summary = after(result.summary, result),
  with = after(panel.with, panel),
  ["hub.ensemble"] = influa.hub.ensemble,
  ["hub.leaderboard"] = after(influa.hub.leaderboard, result),
  ["hub.open"] = after(influa.hub.open, hub_folder),
  ["hub.read"] = after(influa.hub.read, "unused", panel),
  ["hub.score"] = influa.hub.score,
  ["nn.conv1d"] = nn.conv1d,
  ["nn.graph_conv"] = nn.graph_conv,
  ["nn.gru_cell"] = nn.gru_cell,
  ["nn.lstm_cell"] = nn.lstm_cell,
  ["plot.by_location"] = after(influa.plot.by_location, scores),
  ["plot.histogram"] = after(influa.plot.histogram, { 1, 2 }),
  ["plot.lines"] = after(influa.plot.lines, scores),
  ["pretraining.network"] = influa.pretraining.network,
  ["pretraining.save"] = after(influa.pretraining.save, "unused"),
  ["simulate.worlds"] = influa.simulate.worlds,
}

local function run(words)
  local pipe <close> = assert(io.popen(("'%s' %s 2>/dev/null"):format(PROGRAM, words)))
  return pipe:read("a")
end

local COMMANDS = {
  "demo",
  "inspect",
  "convert",
  "forecast",
  "backtest",
  "hub forecast",
  "hub backtest",
  "hub validate",
  "hub score",
  "data list",
  "data fetch",
  "reproduce zhang2018",
  "reproduce wu2020",
  "reproduce aiken2019",
  "reproduce venna2019",
  "run",
  "models",
  "hub ensemble",
  "kernel install",
}

add_members("influa", influa, 1)
for name, constructor in pairs(influa.models) do
  add_options("models." .. name, constructor)
end
for owner, call in pairs(CALLS) do
  add_options(owner, call)
end
add_objects()
for _, command in ipairs(COMMANDS) do
  for flag in run(command .. " --help"):gmatch("[%s%[](%-%-[%l-]+)") do
    add("flag", command, flag)
  end
end
add("columns convert", run("convert sample"):match("[^\n]*"))
add("columns forecasts.csv", result:to_csv():match("[^\n]*"))
add("columns summary.csv", result:summary():to_csv():match("[^\n]*"))
for _, metric in ipairs(result:metrics()) do
  add("column scores.csv", metric)
end

print(table.concat(list.keys(lines), "\n"))
