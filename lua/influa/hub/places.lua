--- A hub's places: their codes, their other names and their populations.
local datasets = require "influa.read.datasets"
local files = require "influa.base.files"
local geography = require "influa.data.geography"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local records = require "influa.read.records"

local places = {}

local NAMES_OF_THE_NATION = { "us", "usa", "national", "united states" }
local FOLDERS = { "auxiliary-data", "supporting-files", "hub-config" }

--- The code of a US state or the nation: two digits, or "US". A spreadsheet's "1" for "01", or a name, will do.
---@param location string
---@return string?
function places.us_code(location)
  if list.contains(NAMES_OF_THE_NATION, location:lower()) then return "US" end
  local state = geography.state(location:find("^%d$") and "0" .. location or location)
  return state and state.fips
end

--- The path of a hub's table of places.
---@param hub influa.Hub
---@return string?
function places.file_of(hub)
  if not hub.folder then return nil end
  local stated = hub.checks.population_file and hub.folder .. "/" .. hub.checks.population_file
  if stated and files.kind(stated) then return stated end
  for _, name in ipairs(FOLDERS) do
    local folder = hub.folder .. "/" .. name
    if files.kind(folder) == "directory" then
      local found = list.filter(files.list(folder), function(file) return file:lower():find("^location.*%.csv$") end)
      if list.contains(found, "locations.csv") then return folder .. "/locations.csv" end
      if found[1] then return folder .. "/" .. found[1] end
    end
  end
  return nil
end

--- The rows of a hub's table of places, by the code that each has in the column with most of the codes.
---@param hub influa.Hub
---@param codes string[]
---@return table<string, table<string, string>?>
local function rows_by_code(hub, codes)
  local path = places.file_of(hub)
  if not path then return {} end
  local rows, header = records.read(path)
  local is_code = list.positions(codes)
  local best = {}
  for _, column in ipairs(header) do
    local found = {}
    for _, row in ipairs(rows) do
      if is_code[row[column]] then found[row[column]] = row end
    end
    if #list.keys(found) > #list.keys(best) then best = found end
  end
  return best
end

--- The other ways to write each code, as keys. One that two codes share is false.
---@param hub influa.Hub
---@param codes string[]
---@return table<string, string|false|nil>
local function aliases_of(hub, codes)
  local aliases = {}
  for code, row in pairs(rows_by_code(hub, codes)) do
    for column, cell in pairs(row) do
      if column ~= 0 and not tonumber(cell) then
        local key = names.key(cell)
        local is_shared = aliases[key] ~= nil and aliases[key] ~= code
        aliases[key] = code
        if is_shared then aliases[key] = false end
      end
    end
  end
  for _, code in ipairs(codes) do
    aliases[names.key(code)] = code
  end
  return aliases
end

--- A function from any way of writing a place to the hub's code for it.
---@param hub influa.Hub
---@param codes string[]
---@return fun(location: string): string?
function places.matcher(hub, codes)
  local is_code = list.positions(codes)
  local aliases, by_us_code ---@type table?, table
  return function(location)
    if is_code[location] then return location end
    if not aliases then
      aliases = aliases_of(hub, codes)
      by_us_code = {}
      for _, code in ipairs(codes) do
        by_us_code[places.us_code(code) or code] = code
      end
      local are_states = 2 * #list.filter(codes, places.us_code) > #codes
      if not are_states then by_us_code = {} end -- since DE is also Germany
    end
    return aliases[names.key(location)] or by_us_code[places.us_code(location)]
  end
end

--- The hub's code for each of a panel's places that it has.
---@param hub influa.Hub
---@param codes string[]
---@param locations string[]
---@return table<string, string?>
function places.match(hub, codes, locations)
  local code_of = places.matcher(hub, codes)
  local is_taken = {} ---@type table<string, boolean?>
  for _, location in ipairs(locations) do
    is_taken[location] = true
  end
  local matched = {}
  local are_regions = geography.are_region_numbers(locations)
  for _, location in ipairs(locations) do
    local code = code_of(are_regions and "Region " .. location or location)
    if are_regions and geography.are_region_numbers(codes) then code = code_of(location) end
    if code and (code == location or not is_taken[code]) then
      matched[location] = code
      is_taken[code] = true
    end
  end
  return matched
end

--- The places' names, for a report.
---@param hub influa.Hub
---@param codes string[]
---@return table<string, string>
function places.names(hub, codes)
  local rows = rows_by_code(hub, codes)
  local found = {}
  for _, code in ipairs(codes) do
    local row = rows[code] or {} ---@type table<string, string>
    local column = list.find(list.keys(row), function(key) return tostring(key):find("name$") end)
    local state = code:find("^%d%d$") and geography.state(code)
    if column then
      found[code] = row[column]
    elseif state then
      found[code] = state.name
    end
  end
  return found
end

--- Populations by code, from a clone's own table of places. Nil when it has none.
---@param hub influa.Hub
---@param round influa.HubRound
---@return table<string, number>?
function places.populations_of(hub, round)
  local codes, populations = {}, {}
  for _, task in ipairs(round.tasks) do
    list.extend(codes, task.values[round.columns.place] or {})
  end
  for code, row in pairs(rows_by_code(hub, codes)) do
    populations[code] = tonumber(row.population)
  end
  return next(populations) and populations or nil
end

---@param beside? string another file
---@return string? path
local function find_locations(beside)
  if beside then
    local folder = beside:match("^.*/") or ""
    if files.kind(folder .. "locations.csv") then return folder .. "locations.csv" end
  end
  return datasets.find("flusight-live", "locations.csv") or datasets.find("flusight", "locations.csv")
end

--- Populations by location code, from a hub's locations.csv: the one named, or one beside the data, or the flusight
--- data set's. Nil when there is none.
---@param path? string
---@param beside? string another file
---@return table<string, number>?
function places.populations(path, beside)
  path = path or find_locations(beside)
  if not path then return nil end
  local rows = records.read(path, { "location", "population" })
  local populations = {}
  for _, row in ipairs(rows) do
    populations[row.location] = tonumber(row.population)
    local code = places.us_code(row.location)
    if code then populations[code] = populations[row.location] end
  end
  return populations
end

--- The populations that a call's options give, directly or as a file. With a clone, nil means its own.
---@param hub influa.Hub
---@param settings { populations: table<string, number>?, locations: string? }
---@param beside? string the file of data, beside which a locations.csv is looked for
---@return table<string, number>?
function places.given_populations(hub, settings, beside)
  if settings.populations then
    if settings.locations then
      log.warn("unused_option", "'locations' has no effect, because 'populations' is given")
    end
    return settings.populations
  end
  if not settings.locations and hub.folder and (places.file_of(hub) or not hub.extras.usual) then return nil end
  return places.populations(settings.locations, beside)
end

return places
