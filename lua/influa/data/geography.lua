--- US states, and which places are neighbours.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local geography = {}

---@class influa.State
---@field name string
---@field abbreviation string
---@field fips string
---@field kind "state"|"district"|"territory"
---@field hhs_region integer
---@field borders string[] abbreviations

---@type influa.State[]
local states = list.map(require "influa.data.us_states", function(row)
  local name, abbreviation, fips, kind, hhs_region, borders = table.unpack(row)
  return {
    name = name,
    abbreviation = abbreviation,
    fips = fips,
    kind = kind,
    hhs_region = hhs_region,
    borders = text.split(borders, " "),
  }
end)

local by_key = {}
for _, state in ipairs(states) do
  for _, key in ipairs { state.name, state.abbreviation, state.fips } do
    by_key[key:lower()] = state
  end
end

--- The 50 states, the District of Columbia, Puerto Rico and the Virgin Islands.
---@return influa.State[]
function geography.states() return states end

--- A state by its name, abbreviation or FIPS code.
---@param key string
---@return influa.State?
function geography.state(key) return by_key[key:lower()] end

--- The states that a location covers: one, or those of an HHS region ("Region 4", "hhs4").
---@param location string
---@return influa.State[]
function geography.states_of(location)
  local name = location:lower()
  local number = name:match("^h*s? ?region ?(%d+)$") or name:match("^hhs ?(%d+)$")
  if number then
    return list.filter(states, function(state) return state.hhs_region == tonumber(number) end)
  end
  local state = geography.state(location)
  if not state then return {} end
  return { state }
end

--- Whether some places are HHS regions under their bare numbers, 1 to 10. No state has 3 or 7 for its code.
---@param locations string[]
---@return boolean
function geography.are_region_numbers(locations)
  local are_numbers = list.all(locations, function(name) return name:find("^[1-9]$") or name == "10" end)
  return are_numbers and (list.contains(locations, "3") or list.contains(locations, "7"))
end

--- For each US state or HHS region, those of the others that share a land border with it.
---@param locations string[]
---@return table<string, string[]>
function geography.bordering(locations)
  local covered, neighbours = {}, {}
  local prefix = geography.are_region_numbers(locations) and "Region " or ""
  for _, location in ipairs(locations) do
    covered[location] = geography.states_of(prefix .. location)
  end
  for _, location in ipairs(locations) do
    local touching = {}
    for _, state in ipairs(covered[location]) do
      touching = list.merge(touching, list.positions(state.borders))
    end
    local function touches(state) return touching[state.abbreviation] end
    neighbours[location] = list.filter(
      locations,
      function(other) return other ~= location and list.find(covered[other], touches) end
    )
  end
  return neighbours
end

--- (places, places): 1 where two are neighbours, as `nn.graph_conv` takes it. `neighbours` lists each place's, as
--- `nearest` gives them; by default they are the US states' or regions' land borders. Those not in `locations` are
--- left out. Series with strata, such as "06:0-4", are linked within each stratum.
---@param locations string[]
---@param neighbours? table<string, string[]>
---@return influa.Tensor
function geography.adjacency(locations, neighbours)
  ---@param id string
  local function place_of(id) return neighbours and neighbours[id] and id or id:match("^[^:]*") or id end
  local places = list.distinct(list.map(locations, place_of))
  if not neighbours and not list.find(places, function(place) return geography.states_of(place)[1] end) then
    local template = "adjacency: none of %s is a US state or region; give each place's neighbours"
    fail("unknown_name", template, text.listing(places, 3))
  end
  local bordering = neighbours or geography.bordering(places)
  local position, links = list.positions(locations), tensor.zeros { #locations, #locations }
  for l, id in ipairs(locations) do
    local strata = id:sub(#place_of(id) + 1)
    for _, place in ipairs(bordering[place_of(id)] or {}) do
      local other = position[place .. strata] or position[place]
      if other then links:set(l, other, 1) end
    end
  end
  return links:maximum(links:transpose())
end

--- The cosine of the angle between two points on the globe.
---@param here number[]
---@param there number[]
---@return number
local function closeness_of(here, there)
  local a, b = math.rad(here[1]), math.rad(there[1])
  local longitudes_apart = math.rad(here[2] - there[2])
  return math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(longitudes_apart)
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
      fail("bad_argument", "the coordinates of '%s' must be { latitude, longitude }", place)
    end
  end
  for _, place in ipairs(places) do
    local others = list.filter(places, function(other) return other ~= place end)
    local closeness = {}
    for _, other in ipairs(others) do
      closeness[other] = closeness_of(coordinates[place], coordinates[other])
    end
    table.sort(others, function(a, b)
      if closeness[a] == closeness[b] then return a < b end
      return closeness[a] > closeness[b]
    end)
    neighbours[place] = list.copy(others, count)
  end
  return neighbours
end

return geography
