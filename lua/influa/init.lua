--- Influa: forecasting weekly epidemic series.

---@class (partial) influa.Panel
local Panel = require "influa.data.panel"
local Rows = require "influa.base.rows"
local features = require "influa.modelling.windows.features"
local forecasting = require "influa.workflow.forecasting"
local list = require "influa.base.list"
local options = require "influa.base.options"
local plot = require "influa.report.plot"
local report = require "influa.workflow.reporting"
local transforms = require "influa.modelling.windows.transforms"
local weeks = require "influa.time.weeks"

require "influa.legacy"

options.declare("Panel:plot", options.declared("influa.plot.series"))

--- A chart of the series, as `influa.plot.series` draws it.
---@param given? table
---@return influa.Figure
function Panel:plot(given) return plot.series(self, given) end

--- Describes a function, a model, a table of functions or an object; or the name of any of them. Other words are
--- searched for.
---@param ... any
local function help(...)
  if select("#", ...) > 0 and ... == nil then print("That is nil: no such name is defined. These are:\n") end
  print(require("influa.cli.help").text(...))
end

return {
  version = require "influa.base.version",

  read = require("influa.read").read,
  read_bytes = require("influa.read").read_bytes,
  inspect = require "influa.read.inspect",
  panel = Panel.new,
  simulate = require "influa.simulate",
  datasets = require "influa.read.datasets",
  weeks = {
    day = weeks.day,
    civil = weeks.civil,
    date = weeks.date,
    weekday = weeks.weekday,
    week_end = weeks.week_end,
    in_year = weeks.in_year,
    last_day = weeks.last_day,
    number = weeks.number,
    label = weeks.label,
    span = weeks.span,
    parse = weeks.parse,
  },
  weather = require "influa.read.weather",
  correct_revisions = require "influa.data.revisions",
  geography = require "influa.data.geography",
  read_rows = require("influa.read.records").read,
  transforms = {
    define = transforms.define,
    rule = transforms.rule,
    fit = transforms.fit,
    values = transforms.values,
    apply = transforms.apply,
    forward = transforms.forward,
    invert = transforms.invert,
    on_target = transforms.on_target,
    kinds = transforms.kinds,
  },
  features = {
    define = features.define,
    rule = features.rule,
    compute = features.compute,
    lookback = features.lookback,
    kinds = features.kinds,
  },

  models = require "influa.models",
  load = require("influa.modelling.fitted").load,
  define = require("influa.modelling").define,
  define_learner = require("influa.modelling.learner").define,
  define_network = require("influa.modelling.network").define,
  define_distribution = require("influa.modelling.network.user_heads").define,
  define_loss = require("influa.nn.objective").define_loss,
  define_feature = features.define,
  define_transform = transforms.define,
  define_metric = require("influa.score.registry").define,
  build_network = require("influa.modelling.network").build,
  pretraining = require "influa.models.pretrained.training",
  stats = list.merge(require "influa.stats", { intervals = require "influa.score.intervals" }),

  backtest = forecasting.backtest,
  forecast = forecasting.forecast,
  load_run = require("influa.run.run_folder").load,
  merge = require("influa.run.result").merge,
  explain = require "influa.modelling.explain",
  metrics = require "influa.score.metrics",
  rows = Rows.new,

  hub = require "influa.workflow.hub",
  plot = plot,
  report = report.report,
  write = report.write,
  study = require("influa.cli.study").new,
  write_file = require("influa.base.files").replace,
  help = help,

  tensor = require "influa.tensor",
  nn = require "influa.nn",
  random = require "influa.tensor.random",
  jobs = require "influa.jobs",
  options = options,
  list = list,
}
