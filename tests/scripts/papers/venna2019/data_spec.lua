local influa = require "influa"
local support = require "tests.support"

package.path = "scripts/papers/?.lua;" .. package.path
local data = require "venna2019.data"

local list = influa.list

describe("venna2019's weather", function()
  support.with_data(it, pending, "has sun exposure for Houston alone #slow", function()
    local weather = support.quietly(data.read, "city", 1).with_weather
    local function has_sun(city) return weather:series(city, "sun exposure"):known():any() end
    local sunny = list.filter(weather.locations, has_sun)
    assert.same({ "Houston, TX" }, sunny)
    local mean = weather:series("Houston, TX", "sun exposure"):known_mean():item()
    assert(mean > 0.3 and mean < 0.7, mean)
  end)
end)
