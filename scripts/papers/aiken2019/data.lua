--- Reads the study's rates of influenza-like illness (ILI), and its search volumes.
local influa = require "influa"
local list, tensor = influa.list, influa.tensor

---@class aiken2019.Data
---@field ili influa.Panel
---@field searches? influa.Panel a variable for each search term
local Data = {}
Data.__index = Data

local QUICK_PLACES, SIMULATED_TERMS = 6, 12
local DATASETS = { state = "aiken-states", city = "aiken-cities" }

---@param level "state"|"city"|"sample"
---@return influa.Panel
local function read_ili(level)
  if level == "sample" then return influa.read("sample") end
  if level == "state" then return influa.read(DATASETS.state) end
  local cities = influa.read_rows(influa.datasets.path(DATASETS.city, "citiesmetadata.csv"), { "city_id" })
  local names = list.map(cities, function(city) return "city" .. city.city_id end)
  return influa.read(DATASETS.city):slice("2004-01-04"):select { locations = names }
end

--- The sample has no searches, so each term is simulated as its cases times noise, which grows from term to term.
---@param ili influa.Panel
---@param seed integer
---@return influa.Panel
local function simulate_searches(ili, seed)
  local draws = influa.random.with_seed(seed, tensor.normal, { #ili, #ili.locations, SIMULATED_TERMS })
  local noise = draws * tensor.range(3, SIMULATED_TERMS + 2) / 10
  local terms = list.map(list.range(1, SIMULATED_TERMS), function(i) return "simulated term " .. i end)
  return ili:with { values = (ili.values + 1) * noise:exp(), variables = terms }
end

---@param ili influa.Panel
---@param dataset string
---@return influa.Panel
local function read_searches(ili, dataset)
  local files = list.map(
    ili.locations,
    function(place) return influa.read(influa.datasets.path(dataset, "trends/" .. place .. ".csv")) end
  )
  local terms = files[1].locations -- each term is a column, which the reader takes for a location
  local volumes = list.map(files, function(file) return file:select({ locations = terms }):target() end)
  return influa.panel {
    values = tensor.stack(volumes, 2),
    start = files[1]:date(1),
    locations = ili.locations,
    variables = terms,
  }
end

---@param level "state"|"city"|"sample"
---@param options { quick: boolean?, seed: integer }
---@param with_searches boolean
---@return aiken2019.Data
function Data.read(level, options, with_searches)
  local ili = read_ili(level)
  if options.quick then ili = ili:select { locations = list.copy(ili.locations, QUICK_PLACES) } end
  local data = setmetatable({ ili = ili }, Data)
  if not with_searches then return data end
  data.searches = level == "sample" and simulate_searches(ili, options.seed) or read_searches(ili, DATASETS[level])
  return data
end

--- The panel for one horizon. The horizon is a reporting delay, so searches are known for the target week.
---@param horizon integer
---@param with_searches boolean
---@return influa.Panel
function Data:for_horizon(horizon, with_searches)
  if with_searches and self.searches then return self.ili:join(self.searches, { lead = horizon }) end
  return self.ili
end

return Data
