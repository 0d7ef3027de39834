--- Past US flu seasons from ILINet, for models of series that are too young to have seen many.
local datasets = require "influa.read.datasets"
local errors = require "influa.base.errors"
local geography = require "influa.data.geography"
local list = require "influa.base.list"
local log = require "influa.base.log"
local read = require("influa.read").read
local tensor = require "influa.tensor"

local older = {}

local PANDEMICS = { { "2009w16", "2010w20" }, { "2020w10", "2022w20" } } -- not seasons of the usual kind
local loaded ---@type influa.Panel[]?

--- Whether a panel looks like counts for US states, as hospital admissions are.
---@param panel influa.Panel
---@return boolean
function older.suits(panel)
  local values = panel:target():fill_missing(0)
  return 2 * #list.filter(panel.locations, geography.state) > #panel.locations
    and values:eq(values:floor()):min():item() == 1
end

---@param panel influa.Panel
---@return influa.Panel
local function without_pandemics(panel)
  local weeks, kept = tensor.range(1, #panel), 1
  for _, span in ipairs(PANDEMICS) do
    kept = kept * (weeks:lt(panel:position(span[1])) + weeks:gt(panel:position(span[2])))
  end
  return panel:with { values = tensor.where(kept:reshape { -1, 1, 1 }, panel.values, 0 / 0) }
end

--- ILI times the share of tests that found influenza, which behaves much more like admissions than ILI does.
---@param ili influa.Panel
---@return influa.Panel
local function confirmed(ili)
  for _, file in ipairs { "ICL_NREVSS_Combined_prior_to_2015_16.csv", "ICL_NREVSS_Clinical_Labs.csv" } do
    ili = ili:join(read(datasets.path("ilinet-states", file), { value = "PERCENT POSITIVE" }), { name = file })
  end
  local positive = ili.values:slice(3, 2, 2):fill_missing(ili.values:slice(3, 3, 3))
  return ili:select({ variables = ili.variables[1] }):with { values = ili.values:slice(3, 1, 1) * positive }
end

--- Those that are on this machine: confirmed influenza by state, and ILI by HHS region since 2002.
---@return influa.Panel[]
function older.load()
  if loaded then return loaded end
  loaded = {} -- nothing is downloaded here: a fit should not reach for the network
  for _, source in ipairs {
    function()
      return datasets.find("ilinet-states", "ICL_NREVSS_Clinical_Labs.csv")
        and confirmed(read("ilinet-states", { value = "%UNWEIGHTED ILI" }))
    end,
    function() return datasets.find("ilinet-regions") and read("ilinet-regions"):slice("2002w40") end,
  } do
    local ok, panel = errors.try(log.collect, source)
    loaded[#loaded + 1] = ok and panel and without_pandemics(panel) or nil
  end
  return loaded
end

return older
