--- US states, and which places are neighbours.
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local list = require "influa.base.list"
local records = require "influa.read.records"

local geography = {}

---@class influa.State
---@field name string
---@field abbreviation string
---@field fips string
---@field kind "state"|"district"|"territory"
---@field hhs_region integer
---@field borders string[] abbreviations

local states, by_key

--- The 50 states, the District of Columbia, Puerto Rico and the Virgin Islands.
---@return influa.State[]
function geography.states()
  if states then return states end
  by_key, states = {}, list.map(records(files.bundled("data/us-states.csv")), function(row)
    local state = { name = row.name, abbreviation = row.abbreviation, fips = row.fips, kind = row.kind, borders = {} }
    state.hhs_region = tonumber(row.hhs_region)
    for other in row.borders:gmatch("%u+") do table.insert(state.borders, other) end
    return state
  end)
  for _, state in ipairs(states) do
    by_key[state.name:lower()], by_key[state.abbreviation:lower()], by_key[state.fips] = state, state, state
  end
  return states
end

--- A state by its name, abbreviation or FIPS code.
---@param key string
---@return influa.State?
function geography.state(key)
  geography.states()
  return by_key[key:lower()]
end

--- The states that a location covers: one, or those of an HHS region ("Region 4", "hhs4").
---@param location string
---@return influa.State[]
function geography.states_of(location)
  local region = tonumber(location:lower():match("^h*s? ?region ?(%d+)$") or location:lower():match("^hhs ?(%d+)$")
    or "")
  if not region then return { geography.state(location) } end
  return list.filter(geography.states(), function(state) return state.hhs_region == region end)
end

--- For each US state or HHS region, those of the others that share a land border with it.
---@param locations string[]
---@return table<string, string[]>
function geography.bordering(locations)
  local covered, neighbours = {}, {}
  for _, location in ipairs(locations) do covered[location] = geography.states_of(location) end
  for _, location in ipairs(locations) do
    local touching = {}
    for _, state in ipairs(covered[location]) do touching = list.merge(touching, list.positions(state.borders)) end
    neighbours[location] = list.filter(locations, function(other)
      return other ~= location
        and list.filter(covered[other], function(state) return touching[state.abbreviation] end)[1]
    end)
  end
  return neighbours
end

--- For each place, the `count` others nearest to it on the globe.
---@param coordinates table<string, number[]> { latitude, longitude } in degrees, by place
---@param count integer
---@return table<string, string[]>
function geography.nearest(coordinates, count)
  local places, neighbours = list.keys(coordinates), {}
  for _, place in ipairs(places) do
    local at = coordinates[place]
    if type(at) ~= "table" or type(at[1]) ~= "number" or type(at[2]) ~= "number" or math.abs(at[1]) > 90 then
      fail("the coordinates of '%s' must be { latitude, longitude }", place)
    end
  end
  for _, place in ipairs(places) do
    local here, closeness = coordinates[place], {}
    local others = list.filter(places, function(other) return other ~= place end)
    for _, other in ipairs(others) do -- the cosine of the angle between them
      local a, b = math.rad(here[1]), math.rad(coordinates[other][1])
      closeness[other] = math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b)
        * math.cos(math.rad(here[2] - coordinates[other][2]))
    end
    table.sort(others, function(a, b) return closeness[a] > closeness[b] or closeness[a] == closeness[b] and a < b end)
    neighbours[place] = table.move(others, 1, count, 1, {})
  end
  return neighbours
end

return geography
