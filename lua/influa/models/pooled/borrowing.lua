--- The other series that a pooled model learns from: panels that it was given, or ILINet's older seasons.
local Panel = require "influa.data.panel"
local codec = require "influa.tensor.codec"
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local limits = require "influa.modelling.limits"
local list = require "influa.base.list"
local log = require "influa.base.log"
local older = require "influa.models.pooled.older_seasons"
local options = require "influa.base.options"

local borrowing = {}

local UNVERSIONED_WEEKS = 8 -- a source's latest weeks would since have been revised, so they are not used
local FEWEST_WEEKS = 8

local PANELS = options.list(options.rule(nil, "a panel", function(value)
  if getmetatable(value) == Panel then return value end
end))

borrowing.RULE = options
  .rule("auto", '"auto", "ilinet", false, or a list of panels', function(value)
    if value == "auto" or value == "ilinet" or value == false then return value end
    return PANELS.convert(value)
  end)
  :means "Other series to learn from. By default ILINet's older seasons, for counts in US states."

--- When a model is built: reads the older seasons that are on this machine, if it may want them.
---@param settings table
---@param found? table<string, influa.Input>
---@return table<string, influa.Input>?
function borrowing.find_inputs(settings, found)
  if type(settings.borrow) ~= "string" then return nil end
  return found or older.find()
end

---@class influa.Source
---@field panel influa.Panel
---@field inputs table<string, string> checksums by file

---@param panel influa.Panel
---@param position integer
---@return influa.Source
local function given_source(panel, position)
  local name = ("borrowed panel %d"):format(position)
  if panel.source and panel.source.file then name = ("%s (from %s)"):format(name, panel.source.file) end
  errors.within(name, limits.check_weekly, panel)
  return { panel = panel, inputs = { [name] = files.checksum(codec.encode(panel.values)) } }
end

---@param panel influa.Panel
---@param borrow any
---@param found? table<string, influa.Input>
---@return influa.Source[]
local function all_sources(panel, borrow, found)
  if type(borrow) == "table" then return list.map(borrow, given_source) end
  if not borrow or (borrow == "auto" and not older.suits(panel)) then return {} end
  local sources = older.sources(found or {})
  if #sources < 2 then
    log.warn(
      "not_borrowed",
      "ILINet's older seasons are not on this machine, or not all of them, so they are not borrowed; "
        .. "get them with `influa data fetch ilinet-states ilinet-regions`"
    )
  end
  return sources
end

--- What a fit on this panel borrows, cut off well before its last week.
---@param panel influa.Panel
---@param borrow any the option
---@param found? table<string, influa.Input> what `find_inputs` gave
---@return influa.Panel[] sources
---@return table<string, string> inputs the checksums of their files
function borrowing.sources(panel, borrow, found)
  local panels, used = {}, {}
  local last_day = panel:day(#panel - UNVERSIONED_WEEKS)
  for _, source in ipairs(all_sources(panel, borrow, found)) do
    local last = source.panel.time:steps_between(source.panel.first, last_day) + 1
    if last >= FEWEST_WEEKS then
      table.insert(panels, source.panel:at_origin(math.min(last, #source.panel)))
      used = list.merge(used, source.inputs)
    else
      local name = list.keys(source.inputs)[1]
      local template = "%s has under %d weeks before %s, so it is not borrowed"
      log.warn({ code = "not_borrowed", source = name }, template, name, FEWEST_WEEKS, dates.text(last_day))
    end
  end
  if #panels > 0 and borrow == "auto" then
    log.warn(
      "borrowed",
      "the model also learns from ILINet's older seasons, which are on this machine; borrow = false stops that"
    )
  end
  return panels, used
end

return borrowing
