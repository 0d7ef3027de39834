--- A Variable describes one of a panel's quantities: the target or a covariate. It is read-only.
local codec = require "influa.tensor.codec"
local kinds = require "influa.data.kinds"
local list = require "influa.base.list"
local options = require "influa.base.options"
local read_only = require "influa.base.read_only"
local tensor = require "influa.tensor"

---@class influa.Variable
---@field name string
---@field label? string what to call it in charts; it changes no number
---@field unit? string what its file says that the values are, besides the name
---@field stated_kind? influa.Kind
---@field stated_lower? number
---@field stated_upper? number
---@field kind influa.Kind as stated or inferred. Only the target's is inferred, and so for the next three
---@field is_integer boolean whether only whole numbers occur
---@field lower number the lowest value that it can have
---@field upper number
---@field lead? integer of a covariate: how many steps after its row's step each value lies
---@field first_row? integer the day that dates the first row of `release_days`
---@field release_days? influa.Tensor (time) of a versioned covariate: the day on which each row was first released
local Variable = {}
Variable.__index = Variable

local TEXT = options.of_type("string")
local KIND = options.choice(nil, kinds.NAMES)
local WHOLE_NUMBER = options.integer(nil, math.mininteger)
local BOUND = options.of_type("number")

local FIELDS = {
  name = options.required(TEXT),
  label = TEXT,
  unit = TEXT,
  stated_kind = KIND,
  stated_lower = BOUND,
  stated_upper = BOUND,
  kind = KIND,
  is_integer = options.of_type("boolean"),
  lower = BOUND,
  upper = BOUND,
  lead = WHOLE_NUMBER,
  first_row = WHOLE_NUMBER,
  release_days = options.of_type("userdata"),
}

--- The options by which a user overrides what would be inferred, wherever a panel is read or built.
Variable.OPTIONS = {
  kind = KIND:means "What the values are. By default this is inferred from their name and from the values themselves.",
  bounds = options.range():means "The lowest and highest that a value can be. By default these follow from the kind.",
  label = TEXT:means "What to call the values in charts and reports, such as 'hospital admissions'.",
}

---@param fields table
---@return influa.Variable
function Variable.new(fields) return read_only(options.check("variable", fields, FIELDS), Variable) end

codec.register("Variable", Variable, Variable.new)

--- The same variable with some fields changed, and some others removed.
---@param changes table
---@param removed? string[]
---@return influa.Variable
function Variable:with(changes, removed)
  local fields = list.merge(self)
  for _, name in ipairs(removed or {}) do
    fields[name] = nil
  end
  return Variable.new(list.merge(fields, changes))
end

--- The same variable with what a user states of it.
---@param given { kind: influa.Kind?, bounds: number[]?, label: string? }
---@return influa.Variable
function Variable:with_stated(given)
  local bounds = given.bounds or {}
  return self:with { stated_kind = given.kind, stated_lower = bounds[1], stated_upper = bounds[2], label = given.label }
end

--- The same variable with other values, for which the stated kind and bounds may not hold.
---@return influa.Variable
function Variable:without_stated_range() return self:with({}, { "stated_kind", "stated_lower", "stated_upper" }) end

--- The same variable after it has been summed, which a stated count or real number still is.
---@return influa.Variable
function Variable:without_stated_bounds()
  local is_kept = self.stated_kind == "count" or self.stated_kind == "real"
  return self:without_stated_range():with { stated_kind = is_kept and self.stated_kind or nil }
end

--- The variable under another name. Its label and unit described the old one.
---@param name string
---@return influa.Variable
function Variable:renamed(name)
  if name == self.name then return self end
  return self:with({ name = name }, { "label", "unit" })
end

--- Whether a sum of its values would mean nothing, as for percentages.
---@return boolean
function Variable:is_ratio()
  return self.kind == "percent"
    or self.kind == "share"
    or self.stated_kind == "rate"
    or self.name:find(" per %d") ~= nil
end

--- Whether a user stated its range, by a kind or by bounds.
---@return boolean
function Variable:has_stated_range() return self.stated_kind ~= nil or self.stated_lower ~= nil end

--- The variable with its kind and bounds settled: as they were stated, or else as these values suggest.
---@param values influa.Tensor
---@return influa.Variable
function Variable:settled(values)
  local kind, is_integer = self.stated_kind, self.stated_kind == "count"
  if not kind then
    kind, is_integer = kinds.infer(self.name .. " " .. (self.unit or ""), values)
  end
  local lower = self.stated_lower or kinds.BOUNDS[kind][1]
  local upper = self.stated_upper or kinds.BOUNDS[kind][2]
  if lower < 0 and not self.stated_kind then kind = "real" end
  if kind == self.kind and is_integer == self.is_integer and lower == self.lower and upper == self.upper then
    return self
  end
  return self:with { kind = kind, is_integer = is_integer, lower = lower, upper = upper }
end

--- The variable of a panel with several targets. Its range holds all of theirs.
---@param targets influa.Variable[] settled
---@return influa.Variable
function Variable:spanning(targets)
  local all_kinds = list.distinct(list.pluck(targets, "kind"))
  local lower = list.sorted_unique(list.pluck(targets, "lower"))[1]
  local uppers = list.sorted_unique(list.pluck(targets, "upper"))
  local kind = all_kinds[1]
  if #all_kinds > 1 then kind = lower < 0 and "real" or "rate" end
  return self:with {
    kind = kind,
    is_integer = list.all(targets, function(target) return target.is_integer end),
    lower = lower,
    upper = uppers[#uppers],
  }
end

--- The day on which each of a panel's rows of this variable was first released; NaN where that is not known.
---@param panel influa.Panel
---@return influa.Tensor (time)
function Variable:released_on(panel)
  if not self.release_days or not self.first_row then return tensor.full({ #panel }, tensor.NAN) end
  return self.release_days:take_or_missing(1, panel.time:steps_between(self.first_row, panel:days()) + 1)
end

---@return string
function Variable:__tostring() return self.kind and ("%s (%s)"):format(self.name, self.kind) or self.name end

return Variable
