--- Panels that look like influenza-like illness: a winter peak whose size wanders, and noise in the reports.
local influa = require "influa"

local tensor = influa.tensor

---@param weeks integer
---@param places integer
---@return influa.Panel
return function(weeks, places)
  local drift, shocks = { tensor.zeros { places } }, 0.12 * tensor.normal { weeks, places }
  for week = 2, weeks do drift[week] = 0.9 * drift[week - 1] + shocks[week] end
  local season = (tensor.range(1, weeks):unsqueeze(2) * (2 * math.pi / 52.18)):cos()
  local values = (0.8 * season + tensor.stack(drift) + 0.08 * tensor.normal { weeks, places }):exp()
  return influa.panel { values = values, start = "2005w01" }
end
