--- What a reader would call a panel's variable and places, where the data give only "value" or codes.
local geography = require "influa.data.geography"
local list = require "influa.base.list"

local naming = {}

local SAYS_NOTHING = list.positions {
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
local OF_FILES = list.positions {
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
local NATION = list.positions { "us", "usa", "united states", "national", "nat" }
local TOTAL = list.positions { "total", "all", "overall", "nationwide", "gesamt", "bundesweit" }
local LOOSEST_TOTAL = 0.05 -- by which a total may differ from the sum of its parts
local FEWEST_CODES, FEWEST_NAMES = 20, 5

--- The variable's label; or if that says nothing, the words of its file's name.
---@param panel influa.Panel
---@return string
function naming.variable(panel)
  local label, file = panel:label(), panel.source and panel.source.file
  if not SAYS_NOTHING[label:lower()] or not file then return label end
  local words = {}
  for word in file:match("[^/]*$"):gmatch("[^%s%p]+") do
    if word:find("%D") and not OF_FILES[word:lower()] then table.insert(words, word) end
  end
  local from_file = table.concat(words, " ")
  return #from_file > 2 and from_file or label
end

--- Whether neither the data nor their file say what the values are.
---@param panel influa.Panel
---@return boolean
function naming.is_unnamed(panel) return SAYS_NOTHING[naming.variable(panel):lower()] ~= nil end

--- The US state that each location is, if these are the states. Other countries' places have such codes too, so codes
--- count only if all of them are states', and they are many or the nation is among them.
---@param panel influa.Panel
---@return table<string, influa.State?>
function naming.states(panel)
  local by_name, by_code, strangers, has_nation = {}, {}, 0, false
  for _, location in ipairs(panel.locations) do
    local name = panel:place_name(location)
    local state = geography.state(name)
    if state and state.name:lower() == name:lower() then
      by_name[location] = state
    elseif state then
      by_code[location] = state
    elseif NATION[name:lower()] then
      has_nation = true
    else
      strangers = strangers + 1
    end
  end
  local named, coded = #list.keys(by_name), #list.keys(by_code)
  if named >= FEWEST_NAMES and named > strangers then return by_name end
  local are_states = strangers == 0 and (coded >= FEWEST_CODES or has_nation)
  return are_states and by_code or {}
end

--- Every location's name.
---@param panel influa.Panel
---@return table<string, string>
function naming.places(panel)
  local states, names = naming.states(panel), {}
  for _, location in ipairs(panel.locations) do
    local state = states[location]
    names[location] = state and state.name or panel:place_name(location)
    if next(states) and names[location] == "US" then names[location] = "United States" end
  end
  return names
end

--- The location that is the whole of the others, by its name or by its values.
---@param panel influa.Panel
---@return string?
function naming.total(panel)
  if #panel.locations < 3 then return nil end
  local has_states = next(naming.states(panel)) ~= nil
  local named = list.find(panel.locations, function(location)
    local name = panel:place_name(location):lower()
    return TOTAL[name] or name == "national" or (has_states and NATION[name])
  end)
  if named then return named end
  local values = panel:target():fill_missing(0)
  local largest = values:sum(1):argmax():integers()[1]
  local own = values:select(2, largest)
  local mismatch = (values:sum(2) - 2 * own):abs():sum():item()
  if mismatch < LOOSEST_TOTAL * own:sum():item() then return panel.locations[largest] end
  return nil
end

return naming
