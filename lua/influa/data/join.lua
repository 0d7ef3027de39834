--- Covariates: other series joined to a panel by place and week.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

local RULES = { lead = options.integer(0, -520), name = options.of_type("string") }

--- For each of the panel's places, the other's; 0 where it has none. A single series that names none of them serves
--- all.
---@param panel influa.Panel
---@param other influa.Panel
---@return integer[]
local function match_places(panel, other)
  local known, missing = list.positions(other.locations), {}
  local columns = list.map(panel.locations, function(name)
    missing[#missing + 1] = not known[name] and name or nil
    return known[name] or 0
  end)
  if #missing == #columns and #other.locations == 1 then return list.map(columns, function() return 1 end) end
  if #missing == #columns then
    fail("join: no place is in both; one has %s, the other %s", text.listing(panel.locations, 3),
      text.listing(other.locations, 3))
  end
  if #missing > 0 then log.warn("%s has no values for %s", other.variables[1], text.listing(missing)) end
  return columns
end

---@param panel influa.Panel
---@param other influa.Panel
---@param given? table
---@return influa.Panel
local function join(panel, other, given)
  local settings = options.check("join", given, RULES)
  local apart = weeks.week_end(panel.first, panel.calendar) - weeks.week_end(other.first, other.calendar)
  local offset = (panel.first - other.first) % 7 == 0 and (panel.first - other.first) // 7 or (apart + 3) // 7
  if (panel.first - other.first) % 7 ~= 0 then
    log.warn("%s is dated by another weekday; its week of %s was matched with %s", other.variables[1],
      other:date(1 + offset), panel:date(1))
  end
  local rows, columns = tensor.range(1, #panel) + offset + settings.lead, tensor.new(match_places(panel, other))
  local inside = rows:ge(1) * rows:le(#other)
  if inside:sum():item() == 0 then
    fail("join: the covariate runs from %s to %s, outside the data's weeks", other:date(1), other:date())
  end
  local values = other.values:take(1, rows:clamp(1, #other)):take(2, columns:maximum(1))
  local variables, leads = list.extend({}, panel.variables), list.merge(panel.leads)
  for _, name in ipairs(other.variables) do
    name = settings.name and (#other.variables == 1 and settings.name or settings.name .. ": " .. name) or name
    if leads[name] or name == variables[1] then
      fail("join: there is a variable '%s' already; give the new one a name", name)
    end
    variables[#variables + 1], leads[name] = name, settings.lead
  end
  values = tensor.where((inside:unsqueeze(2) * columns):unsqueeze(3), values, 0 / 0)
  return panel:with {
    values = tensor.concat({ panel.values, values }, 3), variables = variables, leads = leads,
    joined = list.extend(list.extend({}, panel.joined or {}), { other.source }),
  }
end

return join
