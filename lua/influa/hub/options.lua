--- The options that several of the hub's calls share. Their flags and their help are made from these rules.
local Hub = require "influa.hub.config"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local options = require "influa.base.options"
local selection = require "influa.hub.selection"
local task_values = require "influa.hub.task_values"

local hub_options = {}

local TEXT = options.of_type("string")

--- A word of the form KEY=VALUE.
---@param word string
---@return { key: string, value: string }
local function parse_assignment(word)
  local key, value = word:match("^%s*(.-)%s*=(.+)$")
  if not key or not value then return errors.fail("bad_option", "it needs a name, = and a value, not '%s'", word) end
  return { key = key, value = value }
end

---@param assignments { key: string, value: string }[]
---@return table<string, string>
local function one_value_by_key(assignments)
  local by_key = {}
  for _, assignment in ipairs(assignments) do
    if by_key[assignment.key] then errors.refuse("bad_option", "--data is given twice for '%s'", assignment.key) end
    by_key[assignment.key] = assignment.value
  end
  return by_key
end

---@param assignments { key: string, value: string }[]
---@return table<string, string[]>
local function values_by_key(assignments)
  local by_key = {}
  for _, assignment in ipairs(assignments) do
    by_key[assignment.key] = list.concat(by_key[assignment.key] or {}, { assignment.value })
  end
  return by_key
end

-- The clone is opened later, by `Hub.from_settings`, since that needs `extras` too.
hub_options.hub = options
  .rule(nil, "a hub, or the folder of its clone", function(value)
    if type(value) == "string" or getmetatable(value) == Hub then return value end
  end)
  :means("A clone of the hub, whose files give every rule. Without one, the rules are FluSight's.")
  :as_flag { placeholder = "DIR" }

hub_options.extras = Hub.EXTRAS

hub_options.locations = TEXT:means(
  "A locations.csv, for populations. By default it is the hub's, or the one beside the data."
):as_flag { placeholder = "FILE" }

hub_options.populations = options.of_type("table"):means "The populations, by the hub's location codes."

hub_options.name = TEXT:means("The submission's name, as TEAM-MODEL."):as_flag { placeholder = "TEAM-MODEL" }

hub_options.format = options
  .choice(nil, { "csv", "parquet" })
  :means "The submission's file format. By default it is CSV, if the hub takes it."

hub_options.targets = options
  .list(TEXT)
  :means("The targets, by the hub's own names. FluSight also has admissions, samples, rate-change, peak and ed-visits.")
  :as_flag { has_spaces = true }
hub_options.targets.expected = "one of admissions, ed-visits, peak, rate-change, samples, or a list of them, for "
  .. "FluSight; or for any hub, the ids of its targets"

hub_options.output_types =
  selection.TYPES_RULE:means(("The output types: some of %s."):format(table.concat(selection.OUTPUT_TYPES, ", ")))

hub_options.data_files = options
  .rule(nil, "a table of paths by target", function(value)
    if type(value) ~= "table" then return nil end
    local function is_path(target) return type(target) == "string" and type(value[target]) == "string" end
    if list.all(list.keys(value), is_path) then return value end
  end)
  :means("Files of data, by the target that each holds.")
  :as_flag {
    name = "--data",
    placeholder = "TARGET=FILE",
    meaning = "One target's data.",
    is_repeated = true,
    parse = parse_assignment,
    combine = one_value_by_key,
  }

hub_options.horizon_zero = options
  .integer(nil, -366)
  :means "The days from the reference date to the end of horizon 0, if the hub does not show it."

hub_options.task_values =
  task_values.RULE:means("The values of other task columns, such as an age group or a scenario, by column."):as_flag {
    name = "--task",
    placeholder = "COL=A,B",
    meaning = "The values of another task column, such as an age group or a scenario.",
    is_repeated = true,
    parse = parse_assignment,
    combine = values_by_key,
  }

return hub_options
