--- Panels that look like influenza-like illness: a winter peak whose size drifts, and observation noise.
local influa = require "influa"

local tensor = influa.tensor

local WEEKS_IN_YEAR = 52.18

--- log(value) = 0.8 cos(time of year) + drift + noise, where the drift is AR(1).
---@param weeks integer
---@param places integer
---@return influa.Panel
local function simulated(weeks, places)
  local shocks = tensor.normal { weeks, places } * 0.12
  local drift = { tensor.zeros { places } }
  for week = 2, weeks do
    drift[week] = drift[#drift] * 0.9 + shocks[week]
  end
  local angle = tensor.range(1, weeks):unsqueeze(2) * (2 * math.pi / WEEKS_IN_YEAR)
  local noise = tensor.normal { weeks, places } * 0.08
  local logs = angle:cos() * 0.8 + tensor.stack(drift) + noise
  return influa.panel { values = logs:exp(), start = "2005w01" }
end

return simulated
