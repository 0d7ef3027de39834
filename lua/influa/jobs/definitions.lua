--- The definitions that a user makes by name: models, losses, features and so on. A name may be defined again, and
--- every definition is kept. Whatever uses one holds a Reference to it, which is plain data. It therefore still means
--- the same definition after a redefinition, and after passing between processes.
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local fingerprint = require "influa.jobs.fingerprint"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"

local definitions = {}

---@class influa.Reference
---@field kind string such as "model" or "loss"
---@field name string
---@field id string tells the definition from others of its name
---@field fingerprint string of its code and of the values that it used, when it was made
---@field code string the checksum of its code alone
local Reference = {}

--- References by their kind and name.
---@alias influa.Components table<string, influa.Reference>

---@class influa.DefinitionEntry
---@field reference influa.Reference
---@field value any
---@field source any what the user gave

local entries = {} ---@type table<string, influa.DefinitionEntry[]> by kind and name, oldest first
local counts = {} ---@type table<string, integer> how many of those were made outside tasks
local latest = {} ---@type influa.Components
local pinned = {} ---@type influa.Components those of the models that are running, which come before the latest
local first_loaded ---@type influa.Components? while a file is being loaded: its first reference to each name

---@param kind string
---@param name any
---@return string
local function key_of(kind, name) return kind .. " " .. tostring(name) end

--- The entry that a reference means. One that was made in another process's task may have an equal here.
---@param reference influa.Reference
---@return influa.DefinitionEntry?
local function entry_of(reference)
  local candidates = entries[key_of(reference.kind, reference.name)] or {}
  return list.find(candidates, function(entry) return entry.reference.id == reference.id end)
    or list.find(candidates, function(entry) return entry.reference.fingerprint == reference.fingerprint end)
end

---@param value table
---@return any source what the user gave, if the value is a reference to it
local function source_of(value)
  local entry = getmetatable(value) == Reference and entry_of(value)
  return entry and entry.source
end

--- Every process runs the whole script, so they all number its definitions alike. A task runs in only one of them.
---@param key string
---@param checksum string
---@return string
local function new_id(key, checksum)
  if jobs.is_inside_task() then return checksum .. " " .. #entries[key] end
  counts[key] = (counts[key] or 0) + 1
  return tostring(counts[key])
end

--- Adds a definition, which its name means from now on.
---@param kind string
---@param name string
---@param value any what `find` is to give
---@param source? any the table or function that the user gave; by default the value
---@return influa.Reference
function definitions.add(kind, name, value, source)
  source = source or value
  if type(source) == "table" then source = list.merge(source) end -- a script may change it, and define it again
  local key, checksum = key_of(kind, name), fingerprint.of(source, { substitute = source_of })
  entries[key] = entries[key] or {}
  local reference = setmetatable({
    kind = kind,
    name = name,
    id = new_id(key, checksum),
    fingerprint = checksum,
    code = fingerprint.of_code(source),
  }, Reference)
  table.insert(entries[key], { reference = reference, value = value, source = source })
  latest[key] = reference
  pinned[key] = nil
  return reference
end

--- Whether this process has the definition that a reference means.
---@param reference influa.Reference
---@return boolean
function definitions.is_known(reference) return entry_of(reference) ~= nil end

--- The value of the definition that a reference means.
---@param reference influa.Reference
---@return any
function definitions.resolve(reference)
  local entry = entry_of(reference)
  if entry then return entry.value end
  local template = "the %s '%s' was defined inside a task of another process; define it before the tasks start"
  return errors.fail("unknown_name", template, reference.kind, reference.name)
end

--- The value of the definition that a name means now.
---@param kind string
---@param name any
---@return any value nil if the user has defined no such name
function definitions.find(kind, name)
  local key = key_of(kind, name)
  local reference = pinned[key] or latest[key]
  return reference and definitions.resolve(reference)
end

--- The names of one kind that the user has defined, sorted.
---@param kind string
---@return string[]
function definitions.names(kind)
  local names = {}
  for _, reference in pairs(latest) do
    if reference.kind == kind then table.insert(names, reference.name) end
  end
  return list.sorted_unique(names)
end

--- Adds the strings among some nested plain tables to a set.
---@param value any
---@param found table<any, boolean> also holds the tables that have been searched
local function collect_strings(value, found)
  local is_new_table = type(value) == "table" and not getmetatable(value) and not found[value]
  if type(value) == "string" or is_new_table then found[value] = true end
  if not is_new_table then return end
  for _, item in pairs(value) do
    collect_strings(item, found)
  end
end

--- The definitions that are meant now by the names in a value, such as a model's options.
---@param value any
---@return influa.Components? components nil if there are none
function definitions.named_in(value)
  if not next(latest) then return nil end
  local is_named, components = {}, {}
  collect_strings(value, is_named)
  for key, reference in pairs(list.merge(latest, pinned)) do
    if is_named[reference.name] then components[key] = reference end
  end
  return next(components) and components or nil
end

--- Runs an action in which some names mean these definitions, even if they have been defined again since.
---@param components? influa.Components
---@param action function
---@param ... any
---@return any ... the action's results
function definitions.using(components, action, ...)
  if not components then return action(...) end
  local outer = pinned
  local _ <close> = errors.finally(function() pinned = outer end)
  pinned = list.merge(outer, components)
  return action(...)
end

--- Whether two references mean the same definition, or two with the same code and values.
---@param first influa.Reference
---@param second influa.Reference
---@return boolean
function definitions.are_equal(first, second)
  if first.id == second.id then return true end
  if first.fingerprint ~= second.fingerprint then return false end
  local hooks = { substitute = source_of }
  return fingerprint.of(first, hooks) == fingerprint.of(second, hooks)
end

--- For the key of a task: the fingerprint of a value with the definitions that it refers to, as they are now. A
--- variable that a definition uses may have changed since it was made, and so may a name that its code looks up.
---@param value any
---@return string
function definitions.fingerprint(value)
  if not next(latest) then return "" end
  return fingerprint.of(value, { substitute = source_of, named = definitions.named_in })
end

--- Whether a saved reference is certainly not of the current definition. Other values do not show that, since a
--- script may use the time or its arguments, unless they are those of an earlier definition in this very run.
---@param saved influa.Reference
---@param current influa.Reference
---@return boolean
local function is_another(saved, current)
  if saved.code ~= current.code then return true end
  if saved.fingerprint == current.fingerprint then return false end
  local all = entries[key_of(current.kind, current.name)]
  return list.find(all, function(entry) return entry.reference.fingerprint == saved.fingerprint end) ~= nil
end

--- Runs an action that decodes a saved file. A file holds no code, so each of its references becomes one to the
--- current definition of that name, or nil if there is none.
---@param action function
---@param ... any
---@return any
function definitions.loading(action, ...)
  local _ <close> = errors.finally(function() first_loaded = nil end)
  first_loaded = {}
  return action(...)
end

codec.register("Reference", Reference, function(stored)
  if not first_loaded then return setmetatable(stored, Reference) end
  local key = key_of(stored.kind, stored.name)
  local current = pinned[key] or latest[key]
  first_loaded[key] = first_loaded[key] or stored
  local has_variants = first_loaded[key].fingerprint ~= stored.fingerprint -- which cannot all be the current one
  if current and (has_variants or is_another(stored, current)) then
    local template = "the %s '%s' was saved with another definition than its current one, which is used instead"
    log.warn("other_definition", template, stored.kind, stored.name)
  end
  return current
end)

return definitions
