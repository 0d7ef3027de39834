--- Components are the parts of a model that its options choose by name: losses, features, transforms and distributions.
--- A user may define a name again, so a model keeps the definitions that it was built with, and runs with those.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local options = require "influa.base.options"

local components = {}

--- Users' definitions, by kind and name, such as "loss quartic".
---@alias influa.Components table<string, any>

--- The components of one kind.
---@class influa.ComponentRegistry
---@field kind string
---@field entries table<string, any> the latest definition of each name
---@field built_in table<string, any>
local Registry = {}
Registry.__index = Registry

local pinned = {} ---@type influa.Components those of the models that are running
local recorded ---@type influa.Components? those that were looked up, while `components.record` runs

--- A registry whose present entries are the built-in ones.
---@param kind string
---@param entries table<string, any>
---@return influa.ComponentRegistry
function components.registry(kind, entries)
  return setmetatable({ kind = kind, entries = entries, built_in = list.merge(entries) }, Registry)
end

--- Adds a user's definition, or replaces an earlier one.
---@param name string
---@param entry any
function Registry:define(name, entry)
  if self.built_in[name] then
    errors.fail("reserved_name", "define_%s: '%s' is built in; choose another name", self.kind, name)
  end
  self.entries[name] = entry
end

--- The definition that the running model was built with, or else the latest; nil if there is none.
---@param name any
---@return any
function Registry:find(name)
  if type(name) ~= "string" then return nil end
  local key = self.kind .. " " .. name
  local entry = pinned[key] or self.entries[name]
  if recorded and not self.built_in[name] then recorded[key] = entry end
  return entry
end

--- Like `find`, but an unknown name is an error that suggests the nearest one.
---@param name any
---@return any
function Registry:pick(name) return self:find(name) or options.pick(self.kind, name, self.entries) end

--- Runs a function in which these definitions take the place of any later ones with their names.
---@param definitions? influa.Components
---@param action function
---@param ... any
---@return any ...
function components.using(definitions, action, ...)
  local outer = pinned
  pinned = list.merge(outer, definitions)
  local _ <close> = errors.finally(function() pinned = outer end)
  return action(...)
end

--- Runs a function, such as the check of a model's options, and notes which of the users' definitions it looks up.
---@param action function
---@param ... any
---@return any result
---@return influa.Components used
function components.record(action, ...)
  local outer, used = recorded, {}
  recorded = used
  local _ <close> = errors.finally(function() recorded = outer end)
  local result = action(...)
  return result, used
end

return components
