--- Reads the study's flu counts and weather.
local influa = require "influa"
local list, tensor, weather = influa.list, influa.tensor, influa.weather

local data = {}

--- The paper's variables. The temperatures are in kelvin, so that a relative change is meaningful.
data.WEATHER = { "highest temperature", "lowest temperature", "precipitation", "humidity", "sun exposure" }

---@type table<string, integer[]>
local REGION_STATIONS = { -- GHCN stations USW000..., by the HHS region's number
  ["1"] = { 14739, 14742, 14764 },
  ["2"] = { 94728, 14733, 14792 },
  ["3"] = { 13739, 94823, 13740 },
  ["4"] = { 13874, 12842, 13897, 93874 },
  ["5"] = { 94846, 94847, 14922 },
  ["6"] = { 3927, 12960, 13970, 13958, 12921 },
  ["7"] = { 3947, 13994, 14933 },
  ["8"] = { 3017, 24127, 24011 },
  ["9"] = { 93134, 23271, 23183 },
  ["10"] = { 24233, 24131, 24232 },
}
---@type table<string, { [1]: number, [2]: number, [3]: integer }>
local CITIES = { -- latitude, longitude, station; Gulfport's station stands in for New Orleans
  ["Austin, TX"] = { 30.27, -97.74, 13958 },
  ["Dallas, TX"] = { 32.78, -96.80, 3927 },
  ["Houston, TX"] = { 29.76, -95.37, 12960 },
  ["San Antonio, TX"] = { 29.42, -98.49, 12921 },
  ["Baton Rouge, LA"] = { 30.45, -91.19, 13970 },
  ["New Orleans, LA"] = { 29.95, -90.07, 93874 },
}
local STATION_COLUMNS = { "tmax", "tmin", "prcp" } -- the temperatures are in Fahrenheit
local OKTAS_OF_FULL_COVER = 8

---@class venna2019.Data
---@field flu influa.Panel
---@field with_weather influa.Panel
---@field with_humidity influa.Panel the flu with absolute humidity, for the ensemble Kalman filter
---@field coordinates? table the cities' latitudes and longitudes

---@param level "region"|"city"|"sample"
---@return influa.Panel
local function read_flu(level)
  if level == "sample" then return influa.read("sample") end
  if level == "city" then return influa.read("google-flu-trends"):select { locations = list.keys(CITIES) } end
  return influa.read("ilinet-regions", { value = "ILITOTAL" }):slice("2002w40", "2016w12")
end

--- The sample has no weather, so it is simulated as a yearly sinusoid with noise.
---@param flu influa.Panel
---@param seed integer
---@return influa.Panel
local function simulate_weather(flu, seed)
  local means, amplitudes, deviations = tensor { 58, 40, 0.1 }, tensor { 20, 15, 0 }, tensor { 5, 4, 0.05 }
  local noise = influa.random.with_seed(seed, tensor.normal, { #flu, #flu.locations, #STATION_COLUMNS })
  local weeks = tensor.range(1, #flu):reshape { -1, 1, 1 }
  local wave = (weeks * (2 * math.pi / 52.18)):cos()
  local values = means - wave * amplitudes + noise * deviations
  return flu:with { values = values:maximum(0), variables = STATION_COLUMNS }
end

---@param station integer
---@return string path
local function station_file(station) return influa.datasets.path("weather", ("USW%08d.csv"):format(station)) end

---@param flu influa.Panel
---@return influa.Panel
local function read_stations(flu)
  local stations = {}
  for _, place in ipairs(flu.locations) do
    local numbers = CITIES[place] and { CITIES[place][3] } or REGION_STATIONS[place:match("%d+")]
    stations[place] = list.map(numbers, station_file)
  end
  return weather.weekly { stations = stations, variables = STATION_COLUMNS, like = flu }
end

--- Houston's relative humidity, and its sun exposure as the share of the sky without cloud.
---@param flu influa.Panel
---@return influa.Panel
local function read_houston(flu)
  local stations = { ["Houston, TX"] = influa.datasets.path("weather", "houston.csv") }
  local weekly = weather.weekly { stations = stations, variables = { "Mean.Humidity", "CloudCover" }, like = flu }
  local humidity, cloud_cover = weekly.values:slice(3, 1, 1), weekly.values:slice(3, 2, 2)
  local sun = 1 - cloud_cover / OKTAS_OF_FULL_COVER
  return weekly:with { values = tensor.concat({ humidity, sun }, 3), variables = { "humidity", "sun exposure" } }
end

---@param level "region"|"city"|"sample"
---@param seed integer for the sample's weather
---@return venna2019.Data
function data.read(level, seed)
  local flu = read_flu(level)
  local weekly = level == "sample" and simulate_weather(flu, seed) or read_stations(flu)
  local kelvin = weather.kelvin(weekly.values:slice(3, 1, 2)) --[[@as influa.Tensor]]
  local values = tensor.concat({ kelvin, weekly.values:slice(3, 3) }, 3)
  local with_weather = flu:join(weekly:with { values = values, variables = list.copy(data.WEATHER, 3) })
  -- The night's lowest temperature is close to the dew point, which gives the filter its humidity.
  local humidity = weather.absolute_humidity(kelvin:slice(3, 2))
  local with_humidity = flu:join(weekly:with { values = humidity, variables = { "humidity" } })
  local dataset = { flu = flu, with_weather = with_weather, with_humidity = with_humidity }
  if level == "city" then
    dataset.with_weather = with_weather:join(read_houston(flu))
    dataset.coordinates = CITIES
  end
  return dataset
end

return data
