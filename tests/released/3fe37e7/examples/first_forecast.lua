--- Reads a file, forecasts four weeks, and draws one place:  influa run first_forecast.lua [FILE]
local influa = require "influa"

local cases = influa.read(arg[1] or "sample")
local forecast = influa.models.auto({ horizon = 4 }):fit(cases):predict(cases)
print(forecast)

influa.plot.forecast(forecast, cases, { location = cases.locations[1] }):save("forecast.png")
