--- The last stage of reading: makes a Panel of the values, with what the file and the options say about them.
local Series = require "influa.data.series"
local Variable = require "influa.data.variable"
local class = require "influa.data.panel.class"
local labels = require "influa.read.columns.labels"
local list = require "influa.base.list"
local log = require "influa.base.log"
local releases = require "influa.data.releases"
local text = require "influa.base.text"
local totals = require "influa.data.totals"
local trim = require "influa.read.values.trim"

require "influa.data.panel"

---@param records influa.Records
---@param values influa.Tensor (time, series, variables)
---@return influa.Series[]
local function series_of(records, values)
  local roles, names = records.roles, labels.of_places(records)
  local ids = roles.wide and records.sheet:headings(roles.values) or records.locations
  local all = list.map(ids, function(id) return Series.new { id = id, name = names[id] } end)
  return totals.settled(all, values:select(3, 1), records.settings.total)
end

--- The variables. What the file says of the target is its unit, from which its kind is inferred. It is also its
--- label, unless an option gives another.
---@param records influa.Records
---@param layout influa.Layout
---@return influa.Variable[]
local function variables_of(records, layout)
  local sheet, roles, settings = records.sheet, records.roles, records.settings
  if not layout.columns then return { Variable.new({ name = "count" }):with_stated(settings) } end
  local names = roles.wide and { "value" } or sheet:headings(roles.values)
  return list.map(names, function(name, v)
    local description = v == 1 and labels.of_variable(sheet, roles) or nil
    local columns = roles.wide and roles.values or { roles.values[v] }
    local is_percent = list.all(columns, function(column) return layout.columns.has_percent_signs[column] end)
    local unit = description
    if is_percent then unit = description and description .. ", percent" or "percent" end
    local variable = Variable.new { name = name, label = description, unit = unit }
    return v == 1 and variable:with_stated(settings) or variable
  end)
end

--- Only the target keeps its releases. Each other variable holds its values as they were first reported, since a row
--- cannot hold a later revision, and the days on which they were.
---@param panel influa.Panel
---@param layout influa.Layout
---@return influa.Panel
local function with_covariates_as_first_reported(panel, layout)
  local values, variables = panel.values:clone(), list.copy(panel.variable_info)
  for v = 2, #variables do
    local all = assert(layout.releases)[v]
    values:select(3, v):assign(releases.as_first_reported(all, panel))
    local days = releases.first_release_days(all, panel):freeze()
    variables[v] = variables[v]:with { first_row = panel.first, release_days = days }
    if layout.is_revised then
      local template = "%s is versioned, so each of its %ss is read as it was first reported"
      log.warn("versioned_covariate", template, variables[v].name, panel.time.unit)
    end
  end
  return class.changed("read", panel, { values = values, variable_info = variables })
end

---@param records influa.Records
---@param axis influa.TimeAxis
---@param layout influa.Layout
---@param source table how the file was read
---@return influa.Panel
local function make_panel(records, axis, layout, source)
  local is_wide, as_of = records.roles.wide, records.settings.as_of
  local values = class.copy_values("read", is_wide and layout.values:transpose() or layout.values)
  local trailing = layout.trailing
  if trailing and is_wide then trailing = { first = trailing.first, values = trailing.values:transpose() } end
  local panel = class.construct("read", {
    time = axis.time,
    first = axis.first,
    values = values,
    series_info = series_of(records, values),
    variable_info = variables_of(records, layout),
    releases = layout.releases and layout.releases[1],
    trailing = trailing,
    snapshots = layout.snapshots,
    source = source,
  })
  if panel.releases and #panel.variables > 1 then panel = with_covariates_as_first_reported(panel, layout) end
  if layout.is_revised and as_of then panel = panel:as_of(tostring(as_of)) end
  if is_wide then panel = panel:select { locations = text.sort_naturally(list.copy(panel.locations)) } end
  local trimmed = trim(panel)
  if not panel.trailing then return trimmed end
  -- The days of an incomplete last step may complete a step that ends on another weekday.
  return class.changed("read", trimmed, { trailing = panel.trailing })
end

return make_panel
