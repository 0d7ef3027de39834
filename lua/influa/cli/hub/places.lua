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
---@param codes string[]
---@return table<string, string> by the hub's code
function places.names(codes)
  local names = {}
  for _, code in ipairs(codes) do
    local state = geography.state(code)
    names[code] = state and state.name
  end
  return names
end

return places
