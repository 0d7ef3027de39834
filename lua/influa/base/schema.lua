--- Checks a value against a JSON schema, as far as hubs use one to describe their teams' metadata.
local errors = require "influa.base.errors"
local json = require "influa.base.json"
local list = require "influa.base.list"
local text = require "influa.base.text"

local schema = {}

local MAX_DEPTH = 50
local FORMATS = {
  email = [[^[^@\s]+@[^@\s]+\.[^@\s]+$]],
  uri = [[^[A-Za-z][A-Za-z0-9+.-]*:\S+$]],
  date = [[^\d{4}-\d{2}-\d{2}$]],
}

---@class influa.Violation
---@field where string such as "model_contributors[1].email"
---@field message string
---@field is_blank boolean whether the value is empty text

---@class influa.SchemaVisit
---@field root table the whole schema
---@field where string
---@field depth integer
---@field found influa.Violation[]

local check ---@type fun(value: any, rules: any, visit: influa.SchemaVisit)

--- Whether a regular expression matches somewhere in a text.
---@param subject string
---@param pattern string
---@return boolean
function schema.matches(subject, pattern)
  local ok, start = errors.try(require("rex_pcre2").find, subject, pattern)
  if not ok then errors.fail("invalid_schema", "the schema's pattern %s cannot be used: %s", pattern, start.message) end
  return start ~= nil
end

---@param visit influa.SchemaVisit
---@param value any
---@param template string
---@param ... any
local function add_violation(visit, value, template, ...)
  local where = visit.where == "" and "the file" or visit.where
  table.insert(visit.found, { where = where, message = template:format(...), is_blank = value == "" })
end

---@param visit influa.SchemaVisit
---@param step string
---@return influa.SchemaVisit
local function inside(visit, step)
  local where = (visit.where .. step):gsub("^%.", "")
  return list.merge(visit, { where = where, depth = visit.depth + 1 })
end

---@param value any
---@param name string
---@return boolean
local function has_type(value, name)
  if name == "null" then return value == json.null end
  if name == "integer" then return type(value) == "number" and value % 1 == 0 end
  if name == "array" then return list.is_list(value) end
  if name == "object" then return type(value) == "table" and value[1] == nil end
  return type(value) == name
end

---@param value string
---@param rules table
---@param visit influa.SchemaVisit
local function check_text(value, rules, visit)
  local length = utf8.len(value) or #value
  if length > (rules.maxLength or math.huge) then
    add_violation(visit, value, "is over %d characters", rules.maxLength)
  end
  if length < (rules.minLength or 0) then add_violation(visit, value, "is under %d characters", rules.minLength) end
  if rules.pattern and not schema.matches(value, rules.pattern) then
    add_violation(visit, value, "does not match %s", rules.pattern)
  end
  if FORMATS[rules.format] and not schema.matches(value, FORMATS[rules.format]) then
    add_violation(visit, value, "is not a valid %s", rules.format)
  end
end

---@param value number
---@param rules table
---@param visit influa.SchemaVisit
local function check_number(value, rules, visit)
  if value < (rules.minimum or -math.huge) then add_violation(visit, value, "is below %g", rules.minimum) end
  if value > (rules.maximum or math.huge) then add_violation(visit, value, "is above %g", rules.maximum) end
end

---@param items any[]
---@param rules table
---@param visit influa.SchemaVisit
local function check_array(items, rules, visit)
  if #items < (rules.minItems or 0) then add_violation(visit, items, "has under %d items", rules.minItems) end
  if #items > (rules.maxItems or math.huge) then add_violation(visit, items, "has over %d items", rules.maxItems) end
  local written = list.map(items, function(item) return json.encode(item) end)
  if rules.uniqueItems and #list.distinct(written) < #items then add_violation(visit, items, "repeats an item") end
  for i, item in ipairs(items) do
    check(item, rules.items, inside(visit, ("[%d]"):format(i)))
  end
end

---@param object table
---@param rules table
---@param visit influa.SchemaVisit
local function check_object(object, rules, visit)
  local properties = rules.properties or {}
  for _, name in ipairs(rules.required or {}) do
    if object[name] == nil then add_violation(visit, object, "lacks %s", name) end
  end
  for _, name in ipairs(list.keys(object)) do
    if properties[name] == nil and rules.additionalProperties == false then
      add_violation(visit, object, "may not have %s; %s", tostring(name), text.suggest(name, list.keys(properties)))
    else
      check(object[name], properties[name] or rules.additionalProperties, inside(visit, "." .. tostring(name)))
    end
  end
end

--- How many of some schemas a value meets.
---@param value any
---@param choices table[]
---@param visit influa.SchemaVisit
---@return integer
local function count_satisfied(value, choices, visit)
  return #list.filter(choices, function(choice)
    local trial = list.merge(inside(visit, ""), { found = {} })
    check(value, choice, trial)
    return #trial.found == 0
  end)
end

---@param value any
---@param rules table
---@param visit influa.SchemaVisit
local function check_combined(value, rules, visit)
  for _, part in ipairs(rules.allOf or {}) do
    check(value, part, inside(visit, ""))
  end
  local fits_none = rules.anyOf and count_satisfied(value, rules.anyOf, visit) == 0
  local fits_not_one = rules.oneOf and count_satisfied(value, rules.oneOf, visit) ~= 1
  local fits_forbidden = rules["not"] and count_satisfied(value, { rules["not"] }, visit) == 1
  if fits_none or fits_not_one or fits_forbidden then
    add_violation(visit, value, "is not of a form that is allowed")
  end
  if rules["if"] then
    local branch = count_satisfied(value, { rules["if"] }, visit) == 1 and "then" or "else"
    check(value, rules[branch], inside(visit, ""))
  end
end

--- The rules themselves, or those elsewhere in the same schema that they refer to.
---@param rules table
---@param root table
---@return table
function schema.resolved(rules, root)
  local pointer = type(rules["$ref"]) == "string" and rules["$ref"]:match("^#(.*)")
  if not pointer then return rules end
  local found = root
  for _, step in ipairs(text.split(pointer, "/")) do
    found = found[step] or {}
  end
  return list.merge(found, rules)
end

---@param value any
---@param rules any a schema; true or nil allows anything, and false nothing
---@param visit influa.SchemaVisit
function check(value, rules, visit)
  if rules == false then return add_violation(visit, value, "is not allowed") end
  if type(rules) ~= "table" then return end
  if visit.depth > MAX_DEPTH then errors.fail("invalid_schema", "the schema refers to itself without end") end
  rules = schema.resolved(rules, visit.root)
  local types = rules.type ---@type string|string[]|nil
  if type(types) == "string" then types = { types } end
  if types and not list.find(types, function(name) return has_type(value, name) end) then
    return add_violation(visit, value, "must be of type %s", table.concat(types, " or "))
  end
  local choices = rules.enum or { rules.const }
  if #choices > 0 and not list.contains(choices, value) then
    add_violation(visit, value, "must be one of %s", text.listing(choices, 12))
  end
  if type(value) == "string" then check_text(value, rules, visit) end
  if type(value) == "number" then check_number(value, rules, visit) end
  if has_type(value, "array") then check_array(value, rules, visit) end
  if has_type(value, "object") then check_object(value, rules, visit) end
  check_combined(value, rules, visit)
end

--- The ways in which a value breaks a schema.
---@param value any
---@param rules table
---@return influa.Violation[]
function schema.violations(value, rules)
  local visit = { root = rules, where = "", depth = 1, found = {} }
  check(value, rules, visit)
  return visit.found
end

return schema
