--- Formats 1 and 2 stored a panel as lists of names, with no Calendar, Series or Variable.
local Panel = require "influa.data.panel"
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local list = require "influa.base.list"

--- In format 1, a panel may have releases that no longer fit its values. They are dropped.
---@param panel influa.Panel
---@param stored any
---@return influa.Panel
local function with_releases(panel, stored)
  if type(stored) ~= "table" then return panel end
  local renamed = { first = stored.first, steps = stored.weeks, locations = stored.locations, list = stored.list }
  local do_fit, versioned = errors.try(panel.with, panel, { releases = renamed })
  return do_fit and versioned or panel
end

codec.migrate("Panel", function(stored)
  if stored.time then return stored end
  local panel = Panel.new {
    values = stored.values,
    start = stored.first,
    locations = stored.locations,
    variables = stored.variables,
    calendar = stored.calendar,
    dated_by = stored.dated_by,
    bounds = stored.stated_bounds,
    location_names = stored.location_names,
  }
  local leads = {}
  for _, name in ipairs(panel.variables) do
    leads[name] = list.merge(stored.leads)[name] -- in format 1, a lead may have outlived its variable
  end
  local label = list.merge(stored.labels)[panel.variables[1]]
  local described = panel:with { leads = leads, label = label, source = stored.source, joined = stored.joined }
  return with_releases(described, stored.releases)
end)
