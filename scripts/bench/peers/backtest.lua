--- Influa's side of backtests.lua: backtest.lua lstm|nbeats|arima CSV PLAN SEED
local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local system = require "influa.core.system"
local models = influa.models

dofile(arg[0]:gsub("[^/]*$", "") .. "../../examples/nbeats.lua")

local start = system.seconds()
local plan = json.decode(files.read(arg[3]))
local training = {
  window = plan.window,
  features = {},
  loss = "mae",
  optimizer = "adam",
  rate = plan.rate,
  batch = plan.batch,
  epochs = plan.epochs,
  validation = 0,
}
local MODELS = {
  arima = models.arima(),
  lstm = models.lstm(training):with { hidden = plan.lstm_width, layers = plan.lstm_layers },
  nbeats = models.nbeats(training):with {
    width = plan.nbeats_width,
    blocks = plan.nbeats_blocks,
    distribution = "none",
  },
}

local states = influa.read(arg[2])
local last_origin = #states - plan.horizon
local result = influa.backtest {
  data = states,
  models = MODELS[arg[1]],
  from = last_origin - plan.origins + 1,
  to = last_origin,
  horizon = plan.horizon,
  refit = plan.refit,
  quantiles = false,
  seed = math.tointeger(tonumber(arg[4])),
}
local score = result:score({ "mae" })[1]
local report = { version = influa.version, working = system.seconds() - start, mae = score.mae, forecasts = score.n }
print((json.encode(report):gsub("%s+", " ")))
