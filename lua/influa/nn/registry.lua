--- The losses, features, transforms or distributions that options can name: the built-in ones, and those of users.
--- A user may define a name again. A model that is running then still gets the definition that it was built with.
local definitions = require "influa.jobs.definitions"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"

---@class influa.Registry
---@field kind string such as "loss"
---@field entries table<string, any> the latest definition of each name
---@field built_in table<string, any>
local Registry = {}
Registry.__index = Registry

--- A registry whose present entries are the built-in ones.
---@param kind string
---@param entries table<string, any> users' definitions are added to it
---@return influa.Registry
function Registry.new(kind, entries)
  return setmetatable({ kind = kind, entries = entries, built_in = list.merge(entries) }, Registry)
end

--- Adds a user's definition, or replaces an earlier one.
---@param name string
---@param entry any
---@param source? any what the user gave, if the entry is not that itself
function Registry:define(name, entry, source)
  if self.built_in[name] then
    fail("reserved_name", "define_%s: '%s' is built in; choose another name", self.kind, name)
  end
  definitions.add(self.kind, name, entry, source)
  self.entries[name] = entry
end

--- The definition of a name, or nil if there is none.
---@param name any
---@return any
function Registry:find(name)
  if type(name) ~= "string" then return nil end
  return definitions.find(self.kind, name) or self.entries[name]
end

--- Like `find`, but an unknown name is an error that suggests the nearest one.
---@param name any
---@return any
function Registry:pick(name) return self:find(name) or options.pick(self.kind, name, self.entries) end

return Registry
