--- YAML, through libyaml, with null as JSON has it.
local errors = require "influa.base.errors"
local json = require "influa.base.json"

local yaml = {}

local MAX_BYTES, MAX_DEPTH = 1 << 20, 50
local MAX_VALUES = 100000 -- aliases can make a small text hold very many

--- A copy in which no table is shared.
---@param value any
---@param depth integer
---@param budget { values: integer }
---@return any
local function copied(value, depth, budget)
  budget.values = budget.values - 1
  if depth > MAX_DEPTH or budget.values < 0 then errors.fail("over_limit", "the YAML is too deep or too large") end
  if value == require("lyaml").null then return json.null end
  if type(value) ~= "table" then return value end
  local copy = {}
  for key, item in pairs(value) do
    copy[key] = copied(item, depth + 1, budget)
  end
  return copy
end

--- The first document in a text.
---@param source string
---@return any
function yaml.decode(source)
  if #source > MAX_BYTES then errors.fail("over_limit", "the YAML is over the limit of %d MB", MAX_BYTES >> 20) end
  local ok, result = errors.try(require("lyaml").load, source)
  if not ok then errors.fail("invalid_yaml", "invalid YAML: %s", result.message) end
  return copied(result, 1, { values = MAX_VALUES })
end

return yaml
