--- Which origins a backtest has, and at which of them a model is fitted again.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local releases = require "influa.data.releases"
local text = require "influa.base.text"

local schedule = {}

local USUAL_SPAN = { years = 2 } -- of the origins
local USUAL_REFIT = { years = 1 / 4 }

--- In versioned data, a time step can be an origin only if it once was the newest.
---@param panel influa.Panel
---@param position integer
---@return boolean
local function can_be_origin(panel, position)
  if not panel.releases then return true end
  local release = releases.first_reaching(panel.releases, panel:day(position))
  return release ~= nil and release.newest == panel:day(position)
end

---@param panel influa.Panel
---@param settings { from: any, to: any }
---@return integer[] positions
function schedule.origins(panel, settings)
  local last = #panel - 1
  if settings.to then last = math.min(#panel, panel:position(settings.to)) end
  local first = math.max(last - panel.time:steps(USUAL_SPAN), last * 2 // 3) + 1
  if settings.from then first = panel:position(settings.from, true) end
  ---@cast first integer
  ---@cast last integer
  local span = ("from %s to %s"):format(panel:date(first), panel:date(last))
  if first < 1 or first > last then
    fail("no_origins", "backtest: no origins lie %s; the data run from %s to %s", span, panel:date(1), panel:date())
  end
  local unit = panel.time.unit
  local origins = list.filter(list.range(first, last), function(position) return can_be_origin(panel, position) end)
  if #origins == 0 then fail("no_origins", "backtest: no release had a %s %s as its newest", unit, span) end
  local left_out = last - first + 1 - #origins
  if left_out > 0 then
    log.warn(
      "origins_left_out",
      "%s left out: no release had them as its newest %s",
      text.count(left_out, "origin"),
      unit
    )
  end
  return origins
end

--- The number of time steps between fits, unless a backtest gives its own.
---@param panel influa.Panel
---@return integer
function schedule.usual_refit(panel) return panel.time:steps(USUAL_REFIT) end

--- The origins at which a fit is due, as a set.
---@param panel influa.Panel
---@param origins integer[]
---@param refit integer|any[]
---@return table<integer, boolean>
local function refits_among(panel, origins, refit)
  local due = { [origins[1]] = true }
  if type(refit) == "table" then
    for _, when in ipairs(refit) do
      local position = panel:position(when)
      if not list.contains(origins, position) then
        log.warn("unused_option", "backtest: %s is not an origin, so it has no refit", when)
      end
      due[position] = true
    end
  elseif refit > 0 then
    for i = 1, #origins, refit do
      due[origins[i]] = true
    end
  end
  return due
end

--- Runs of origins that start with a cold fit, and so can be independent tasks. Later fits in one are warm.
---@param panel influa.Panel
---@param origins integer[]
---@param settings { refit: integer|any[], restart: integer? }
---@return influa.Origin[][]
function schedule.blocks(panel, origins, settings)
  local due = refits_among(panel, origins, settings.refit)
  local blocks, warm_fits = {}, 0
  for _, position in ipairs(origins) do
    local block = blocks[#blocks]
    if not block or (due[position] and position - block[1].position >= (settings.restart or 1)) then
      table.insert(blocks, {})
    elseif due[position] then
      warm_fits = warm_fits + 1
    end
    table.insert(blocks[#blocks], { position = position, refit = due[position] })
  end
  if settings.restart and warm_fits == 0 then
    log.warn("unused_option", "backtest: option 'restart' has no effect: no refit lies between two cold fits")
  end
  return blocks
end

return schedule
