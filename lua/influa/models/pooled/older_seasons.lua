--- Past US flu seasons from ILINet, for models of series that are too short to hold many seasons.
local datasets = require "influa.read.datasets"
local errors = require "influa.base.errors"
local geography = require "influa.data.geography"
local inputs = require "influa.modelling.inputs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local read_bytes = require("influa.read").read_bytes
local tensor = require "influa.tensor"

local older = {}

local PANDEMICS = { { "2009w16", "2010w20" }, { "2020w10", "2022w20" } } -- not seasons of the usual kind
local FILES = {
  states = { "ilinet-states", "ILINet.csv" },
  early_tests = { "ilinet-states", "ICL_NREVSS_Combined_prior_to_2015_16.csv" },
  later_tests = { "ilinet-states", "ICL_NREVSS_Clinical_Labs.csv" },
  regions = { "ilinet-regions", "ILINet.csv" },
}

--- Whether a panel looks like weekly counts for US states, as hospital admissions are.
---@param panel influa.Panel
---@return boolean
function older.suits(panel)
  local locations = panel:values_of("location")
  local states = list.filter(locations, geography.state)
  return panel.time.unit == "week" and 2 * #states > #locations and panel:variable().is_integer
end

--- Reads those of the files that are on this machine. Nothing is downloaded.
---@return table<string, influa.Input>
function older.find()
  local found = {}
  for key, file in pairs(FILES) do
    local path = datasets.find(file[1], file[2])
    if path then found[key] = inputs.read(path) end
  end
  return found
end

---@param panel influa.Panel
---@return influa.Panel
local function without_pandemics(panel)
  local weeks, kept = tensor.range(1, #panel), tensor.ones { #panel }
  for _, span in ipairs(PANDEMICS) do
    local before, after = weeks:lt(panel:position(span[1])), weeks:gt(panel:position(span[2]))
    kept = kept * (before + after)
  end
  return panel:with { values = tensor.where(kept:reshape { -1, 1, 1 }, panel.values, tensor.NAN) }
end

--- ILI times the share of tests that found influenza, which behaves much more like admissions than ILI does.
---@param states string the bytes of each file
---@param early_tests string
---@param later_tests string
---@return influa.Panel
local function confirmed_by_state(states, early_tests, later_tests)
  local ili = read_bytes(states, { value = "%UNWEIGHTED ILI" })
  local function positive(bytes) return ili:join(read_bytes(bytes, { value = "PERCENT POSITIVE" })).values:slice(3, 2) end
  return ili:with { values = ili.values * positive(early_tests):fill_missing(positive(later_tests)) }
end

---@param regions string
---@return influa.Panel
local function ili_by_region(regions) return read_bytes(regions):slice("2002w40") end

local SOURCES = {
  { make = confirmed_by_state, needs = { "states", "early_tests", "later_tests" } },
  { make = ili_by_region, needs = { "regions" } },
}
local made = {} ---@type table<string, influa.Panel> by the checksums of their files

--- Nil, with a warning, if the files are damaged.
---@param make function
---@param needed influa.Input[]
---@return influa.Source?
local function source_of(make, needed)
  local key = table.concat(list.pluck(needed, "sha256"))
  if not made[key] then
    local ok, panel = errors.try(log.quietly, make, table.unpack(list.map(needed, inputs.bytes)))
    if not ok then return log.warn_of(panel, "not_borrowed", "%s cannot be borrowed", needed[1].file) end
    made[key] = without_pandemics(panel)
  end
  local checksums = {}
  for _, input in ipairs(needed) do
    checksums[input.file] = input.sha256
  end
  return { panel = made[key], inputs = checksums }
end

--- Confirmed influenza by state, and ILI by HHS region since 2002, as far as their files were found.
---@param found table<string, influa.Input>
---@return influa.Source[]
function older.sources(found)
  local sources = {}
  for _, source in ipairs(SOURCES) do
    if list.all(source.needs, function(key) return found[key] end) then
      local needed = list.map(source.needs, function(key) return found[key] end)
      sources[#sources + 1] = source_of(source.make, needed)
    end
  end
  return sources
end

return older
