--- The template of a team's metadata file, made from the hub's schema.
local Hub = require "influa.hub.config"
local json = require "influa.base.json"
local list = require "influa.base.list"
local schema = require "influa.base.schema"
local text = require "influa.base.text"

local metadata = {}

local HEADING = "# Fill in every empty value before submitting.\n"
local USUAL_PERSON = { "name", "affiliation", "email" }
local DEEPEST = 4

--- What Influa knows without asking, under the names that hubs use.
---@param name string
---@param model_name string
---@return table
local function known_values(name, model_name)
  local team, abbreviation = name:match("^(.-)%-(.*)$")
  return {
    model_id = name,
    team_abbr = team,
    model_abbr = abbreviation,
    model_version = "1.0",
    license = "CC-BY-4.0",
    designated_model = true,
    methods = ("Influa's %s model."):format(model_name),
    ensemble_of_models = model_name == "auto" or model_name:find("ensemble") ~= nil,
    ensemble_of_hub_models = model_name == "hub ensemble",
  }
end

--- The keys that an object must have; or if none, the usual ones that it may have.
---@param rules table
---@return string[]
local function keys_of(rules)
  return rules.required or list.filter(USUAL_PERSON, function(key) return (rules.properties or {})[key] end)
end

--- A simple value, and the choices if there are any.
---@param rules table
---@param kind string?
---@param known any
---@return string
local function simple_value(rules, kind, known)
  if rules.enum then
    local chosen = list.contains(rules.enum, known) and known or rules.enum[1]
    return ("%s # one of %s"):format(json.encode(chosen), text.listing(rules.enum, 20))
  end
  if known ~= nil then return json.encode(known) end
  if kind == "boolean" then return "false # or true" end
  if kind == "number" or kind == "integer" then return json.encode(rules.minimum or 0) end
  return '""'
end

--- What follows a key's colon or a list's dash.
---@param given any the rules for the value
---@param known any
---@param root table the whole schema
---@param depth integer
---@return string
local function value_text(given, known, root, depth)
  local resolved = schema.resolved(type(given) == "table" and given or {}, root)
  local forms = resolved.oneOf or resolved.anyOf or {}
  local rules = list.merge(forms[1], resolved) ---@type table
  local kind = type(rules.type) == "table" and rules.type[1] or rules.type
  local line_start = "\n" .. ("  "):rep(depth)
  if kind == "array" and depth < DEEPEST then
    local item = value_text(rules.items, nil, root, depth + 1):gsub("^%s+", "")
    return line_start .. "- " .. item
  end
  if kind ~= "object" or depth >= DEEPEST then return " " .. simple_value(rules, kind, known) end
  local lines = list.map(
    keys_of(rules),
    function(key)
      return line_start
        .. key
        .. ":"
        .. value_text((rules.properties or {})[key], known and known[key], root, depth + 1)
    end
  )
  return #lines > 0 and table.concat(lines) or " {}"
end

--- A model-metadata file that meets the hub's schema once its blanks are filled.
---@param name string
---@param model influa.Model|string
---@param hub? influa.Hub|string by default FluSight
---@return string
function metadata.template(name, model, hub)
  local root = Hub.from_settings({ hub = hub }).schema or assert(Hub.usual().schema)
  local known = known_values(name, type(model) == "string" and model or model.name)
  local properties = root.properties or {}
  local names = properties.team_abbr and { "team_abbr", "model_abbr", "model_version" } or { "model_id" }
  local offered = list.filter(names, function(key) return properties[key] end)
  local keys = list.distinct(list.concat(root.required or {}, offered))
  local whole = list.merge(root, { type = "object", required = keys })
  local body = value_text(whole, known, root, 0):gsub("^%s+", "")
  return HEADING .. body .. "\n"
end

return metadata
