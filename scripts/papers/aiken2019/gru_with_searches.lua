--- The GRU with searches, as the authors' code feeds it. The 52 weeks of ILI come first. Then there is a step for each
--- week of the horizon, and the last of them holds the target week's searches. Absent inputs are padded with -1.
local influa = require "influa"
local list, nn, rules, tensor = influa.list, influa.nn, influa.options, influa.tensor

local PADDING = -1

---@param x influa.Tensor (batch, weeks, places + terms), where the searches lead the ILI by the horizon
---@param places integer
---@param horizon integer
---@return influa.Tensor steps (batch, weeks + horizon, places + terms)
local function searches_last(x, places, horizon)
  local weeks = x:size(2)
  local ili = x:slice(3, 1, places):pad(2, 0, horizon, PADDING)
  local searches = x:slice(3, places + 1):slice(2, weeks):pad(2, weeks + horizon - 1, 0, PADDING)
  return tensor.concat({ ili, searches }, 3)
end

return influa.define_network {
  name = "gru_with_searches",
  options = { layers = rules.of_type("table", {}):means "The options of `gru` that shape the network." },
  network = function(shape, options)
    local horizon = options.horizon
    local gru = influa.models.gru(options.layers)
    return nn.sequential {
      function(x) return searches_last(x, shape.series, horizon) end,
      influa.build_network(gru, list.merge(shape, { window = shape.window + horizon })),
    }
  end,
}
