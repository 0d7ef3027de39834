--- What forecast-cold times: `influa run cold_forecast.lua SERIES OUTPUT`. Required as a module, it gives its model.
local influa = require "influa"

local model = influa.models.lstm {
  hidden = 32, window = 12, horizon = 4, batch = 64, epochs = 100, optimizer = "adam", rate = 0.001, loss = "mse",
  transform = "standardize", target = "level", features = {}, shuffle = false, validation = 0, quantiles = false,
}
if ... == "peers.cold_forecast" then return model end

local series, rows = influa.read(arg[1]), {}
local forecast = model:fit(series):predict(series)
for horizon = 1, 4 do rows[horizon] = { horizon = horizon, value = forecast:get(series.locations[1], horizon) } end
influa.write_file(arg[2], influa.rows({ "horizon" }, { "value" }, rows):to_csv())
local status <close> = io.open("/proc/self/status")
print(influa.version .. "\n" .. 1024 * status:read("a"):match("VmHWM:%s*(%d+)"))
