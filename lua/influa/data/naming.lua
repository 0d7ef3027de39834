--- What a reader would call a panel's variable and places, where the data give only "value" or codes.
local Series = require "influa.data.series"
local geography = require "influa.data.geography"
local list = require "influa.base.list"

local naming = {}

local GENERIC_NAMES = list.positions {
  "value",
  "values",
  "val",
  "observation",
  "variable",
  "y",
  "n",
  "valor",
  "valeur",
  "valore",
  "wert",
}
local FILE_NAME_WORDS = list.positions {
  "target",
  "data",
  "versions",
  "latest",
  "time",
  "series",
  "timeseries",
  "csv",
  "tsv",
  "txt",
  "xlsx",
  "gz",
  "zip",
  "parquet",
  "stdin",
  "dev",
  "final",
  "export",
}
local NAMES_OF_NATION = list.positions { "us", "usa", "united states", "national", "nat" }
local FEWEST_CODES, FEWEST_NAMES = 20, 5 -- from which locations are taken to be US states

--- The variable's label; or if that is generic, the words of its file's name.
---@param panel influa.Panel
---@return string
function naming.variable(panel)
  local label, file = panel:label(), panel.source and panel.source.file
  if not GENERIC_NAMES[label:lower()] or not file then return label end
  local words = {}
  for word in file:match("[^/]*$"):gmatch("[^%s%p]+") do
    if word:find("%D") and not FILE_NAME_WORDS[word:lower()] then table.insert(words, word) end
  end
  local from_file = table.concat(words, " ")
  return #from_file > 2 and from_file or label
end

--- Whether neither the data nor their file say what the values are.
---@param panel influa.Panel
---@return boolean
function naming.is_unnamed(panel) return GENERIC_NAMES[naming.variable(panel):lower()] ~= nil end

--- Whether a name means the nation, among US states.
---@param name string
---@return boolean
function naming.is_united_states(name) return NAMES_OF_NATION[name:lower()] ~= nil end

--- The US state that each location is, if these are the states. Other countries' places have such codes too, so codes
--- count only if all of them are states', and they are many or the nation is among them.
---@param all influa.Series[]
---@return table<string, influa.State?>
function naming.states_among(all)
  local by_name, by_code, non_states, has_nation = {}, {}, 0, false
  for _, group in ipairs(Series.groups(all, { "location" })) do
    local series = all[group.positions[1]]
    local location, name = series.keys.location, series.name or series.keys.location
    local state = geography.state(name)
    if state and state.name:lower() == name:lower() then
      by_name[location] = state
    elseif state then
      by_code[location] = state
    elseif naming.is_united_states(name) then
      has_nation = true
    else
      non_states = non_states + 1
    end
  end
  local named, coded = #list.keys(by_name), #list.keys(by_code)
  if named >= FEWEST_NAMES and named > non_states then return by_name end
  local are_states = non_states == 0 and (coded >= FEWEST_CODES or has_nation)
  return are_states and by_code or {}
end

--- The US state that each of a panel's series is of, by its id, if these are the states.
---@param panel influa.Panel
---@return table<string, influa.State?>
function naming.states(panel)
  local by_location, by_id = naming.states_among(panel.series_info), {}
  for _, series in ipairs(panel.series_info) do
    by_id[series.id] = by_location[series.keys.location]
  end
  return by_id
end

--- What to call the location of each of some series.
---@param all influa.Series[]
---@return table<string, string> by location
function naming.locations(all)
  local states, names = naming.states_among(all), {}
  for _, series in ipairs(all) do
    local location = series.keys.location
    local state = states[location]
    names[location] = state and state.name or series.name or location
    if next(states) and names[location] == "US" then names[location] = "United States" end
  end
  return names
end

--- What to call every series, by its id: its location's name, and then its strata.
---@param panel influa.Panel
---@return table<string, string>
function naming.places(panel)
  local by_location, names = naming.locations(panel.series_info), {}
  for _, series in ipairs(panel.series_info) do
    names[series.id] = series:title(by_location[series.keys.location])
  end
  return names
end

return naming
