--- What the hub's commands share about places.
local geography = require "influa.data.geography"

local places = {}

--- Adds --locations.
---@param parser table
function places.add_option(parser)
  local about = "The hub's locations.csv, for populations (default: the one beside FILE)."
  parser:option("--locations", about):argname("FILE")
end

--- The states' names, for a report's charts.
---@return table<string, string> by the hub's code
function places.names()
  local names = {}
  for _, state in ipairs(geography.states()) do names[state.fips] = state.name end
  return names
end

return places
