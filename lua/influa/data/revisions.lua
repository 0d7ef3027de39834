--- Corrects the newest weeks for under-reporting, as earlier releases show it.
local list = require "influa.base.list"
local releases = require "influa.data.releases"
local tensor = require "influa.tensor"

local CORRECTED_WEEKS, RELEASES_USED = 2, 10
local FADE = 0.8 -- each earlier week's weight
local PRIOR_WEEKS = 1.5 -- a place's own record counts as much as the record of all once it has this many weeks

--- How much values of this age have since been revised, on the log scale: for each location, its own weighted mean
--- shrunk towards that of all. Nil when no earlier release tells.
---@param panel influa.Panel
---@param age integer 0 for the newest week
---@return influa.Tensor?
local function log_ratio(panel, age)
  local all, columns = panel.releases, list.positions(panel.releases.locations)
  local own = list.map(panel.locations, function(name) return columns[name] end)
  local newest, sums, weights = panel:day(#panel), 0, 0
  local used = {}
  for count = math.max(1, #all.list - 2 * RELEASES_USED), #all.list do
    local since = (newest - all.list[count].newest) // 7
    local week = #panel - since - age
    if since >= 1 and since <= RELEASES_USED and week >= 1 and not used[since] then
      local first = releases.grid(all, count)[(panel:day(week) - all.first) // 7 + 1]:take(1, own)
      local now = panel:target()[week]
      local change = (now / first):log()
      local usable = change:abs():lt(math.huge)
      -- small values are noisy
      local weight = tensor.where(usable, FADE ^ since * first / (first + 0.1 * first:known_mean()), 0)
      used[since], sums, weights = true, sums + weight * tensor.where(usable, change:clamp(-0.3, 0.5), 0),
        weights + weight
    end
  end
  if not next(used) or weights:sum():item() == 0 then return nil end
  return (sums + PRIOR_WEEKS * sums:sum() / weights:sum()) / (weights + PRIOR_WEEKS)
end

--- The panel with its last two weeks scaled by how much such weeks have lately been revised. One without releases comes
--- back as it is.
---@param panel influa.Panel
---@return influa.Panel
local function correct(panel)
  if not panel.releases or panel.releases.list[#panel.releases.list].newest ~= panel:day(#panel) then return panel end
  local values = panel.values:clone()
  for age = 0, math.min(CORRECTED_WEEKS, #panel) - 1 do
    local ratio, week = log_ratio(panel, age), values[#panel - age]:select(2, 1)
    if ratio then week:assign(week * ratio:exp()) end
  end
  local corrected = panel:with { values = values }
  corrected.releases = nil -- so that it cannot be corrected twice
  return corrected
end

return correct
