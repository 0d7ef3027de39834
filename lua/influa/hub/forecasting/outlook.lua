--- One fit's view of some weeks, past or to come: their quantiles and paths. A week that is out has its own value.
local correct_revisions = require "influa.data.revisions"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

---@class influa.HubOutlook
---@field whole influa.Forecast of every week up to the last that is wanted
---@field forecast? influa.Forecast of the wanted weeks that are still to come
---@field known influa.Panel with its newest weeks corrected for revisions
---@field steps table<integer, integer> by day: how many weeks after the newest
---@field seed integer
---@field drawn table<integer, influa.Tensor?> paths by their number
local Outlook = {}
Outlook.__index = Outlook

local SILENT_WEEKS = 26 -- after which a place is taken to have stopped reporting

---@param model influa.Model
---@param known influa.Panel
---@param days integer[] dated as the panel's weeks are
---@param run { levels: number[]|true, seed: integer }
---@return influa.HubOutlook
function Outlook.new(model, known, days, run)
  local steps, ahead = {}, {}
  for _, day in ipairs(days) do
    steps[day] = (day - known:day(#known)) // 7
    if steps[day] >= 1 then ahead[steps[day]] = true end
  end
  local horizons = list.keys(ahead)
  local horizon = horizons[#horizons] or 1
  local settings = { horizon = horizon, horizons = list.range(1, horizon), seed = run.seed, quantiles = run.levels }
  local whole = model:for_run(settings):fit(known):predict(known)
  return setmetatable({
    whole = whole,
    forecast = #horizons > 0 and whole:at_horizons(horizons) or nil,
    known = correct_revisions(known),
    steps = steps,
    seed = run.seed,
    drawn = {},
  }, Outlook)
end

--- A place's value in a week: as reported, or if the week is still to come, the point forecast. NaN if neither.
---@param place integer
---@param day integer
---@return number
function Outlook:value(place, day)
  local step = (day - self.known:day(#self.known)) // 7
  if step >= 1 then return self.whole.values:get(1, place, step) end
  if #self.known + step < 1 then return tensor.NAN end
  return self.known.values:get(#self.known + step, place, 1)
end

--- Whether a place has reported lately, and the model made every forecast for it.
---@param place integer
---@return boolean
function Outlook:covers(place)
  local recent = self.known:target():slice(1, math.max(1, #self.known - SILENT_WEEKS))
  return recent:select(2, place):known():any() and self.whole.values[1][place]:known():min():item() == 1
end

--- A week's quantiles, at the levels of the forecast.
---@param place integer
---@param day integer
---@return influa.Tensor
function Outlook:quantiles(place, day)
  if self.steps[day] < 1 then return tensor.full({ #assert(self.whole.levels) }, self:value(place, day)) end
  return assert(self.whole.quantiles)[1][place][self.steps[day]]
end

--- A week's value on each of some paths.
---@param place integer
---@param day integer
---@param count integer
---@return influa.Tensor
function Outlook:paths(place, day, count)
  if self.steps[day] < 1 then return tensor.full({ count }, self:value(place, day)) end
  local forecast = assert(self.forecast)
  local drawn = self.drawn[count] or forecast:paths(count, self.seed)
  self.drawn[count] = drawn
  return drawn[place][list.positions(forecast.horizons)[self.steps[day]]]
end

return Outlook
