--- What forecast-cold times: `influa run cold_forecast.lua SERIES OUTPUT`. Required as a module, it gives its model.
local influa = require "influa"

local model = influa.models.lstm {
  hidden = 32,
  window = 12,
  horizon = 4,
  batch = 64,
  epochs = 100,
  optimizer = "adam",
  rate = 0.001,
  loss = "mse",
  transform = "standardize",
  target = "level",
  features = {},
  shuffle = false,
  validation = 0,
  quantiles = false,
}
local module_name = ...
if module_name == "peers.cold_forecast" then return model end

local series = influa.read(arg[1])
local forecast = model:fit(series):predict(series)
local rows = {}
for h, horizon in ipairs(forecast.horizons) do
  rows[h] = { horizon = horizon, value = forecast:get(series.locations[1], horizon) }
end
influa.write_file(arg[2], influa.rows({ "horizon" }, { "value" }, rows):to_csv())

local status <close> = assert(io.open("/proc/self/status"))
local peak_kilobytes = assert(tonumber(status:read("a"):match("VmHWM:%s*(%d+)")))
print(influa.version)
print(1024 * peak_kilobytes)
