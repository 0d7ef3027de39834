--- Networks of the kind that a researcher composes from plain ops, with no fused layer but `nn.linear`.
local influa = require "influa"

local list, nn, tensor = influa.list, influa.nn, influa.tensor

local BATCH, WEEKS, CHANNELS, WIDTH, OUTPUTS = 64, 52, 4, 32, 4
local GAPS, TAPS = { 1, 2, 4, 8 }, 3
local DAYS_BETWEEN_REPORTS = 49

--- Dilated causal convolutions, whose steps `summarise` makes one of.
---@param summarise fun(steps: influa.Tensor): influa.Tensor
---@return influa.Module
local function convolutions(summarise)
  return nn.module {
    layers = list.map(GAPS, function(_, layer) return nn.linear(TAPS * (layer == 1 and CHANNELS or WIDTH), WIDTH) end),
    head = nn.linear(WIDTH, OUTPUTS),
    forward = function(self, x)
      for layer, gap in ipairs(GAPS) do
        local padded = x:pad(2, (TAPS - 1) * gap)
        local taps = list.map(
          list.range(0, TAPS - 1),
          function(tap) return padded:slice(2, tap * gap + 1, tap * gap + WEEKS) end
        )
        x = self.layers[layer](tensor.concat(taps, 3)):relu()
      end
      return self.head(summarise(x))
    end,
  }
end

--- A recurrent cell with one gate.
---@return influa.Module
local function gated_cell()
  return nn.module {
    gate = nn.linear(CHANNELS + WIDTH, WIDTH),
    proposal = nn.linear(CHANNELS + WIDTH, WIDTH),
    head = nn.linear(WIDTH, OUTPUTS),
    forward = function(self, x)
      local state = tensor.zeros({ #x, WIDTH }, "float32")
      for t = 1, WEEKS do
        local week = x:select(2, t)
        local share = self.gate(tensor.concat({ week, state }, 2)):sigmoid()
        local proposal = self.proposal(tensor.concat({ week, share * state }, 2)):tanh()
        state = (1 - share) * state + share * proposal
      end
      return self.head(state)
    end,
  }
end

--- The SIR equations in daily steps, with rates that are read off the window.
---@return influa.Module
local function epidemic()
  return nn.module {
    rates = nn.linear(WEEKS * CHANNELS, 2),
    forward = function(self, x)
      local rates = self.rates(x:flatten()):sigmoid()
      local transmission, recovery = rates:select(2, 1), rates:select(2, 2)
      local susceptible, infectious = tensor.full({ #x }, 0.9, "float32"), tensor.full({ #x }, 0.01, "float32")
      local reported = {}
      for report = 1, OUTPUTS do
        for _ = 1, DAYS_BETWEEN_REPORTS do
          local infections = transmission * susceptible * infectious
          susceptible = susceptible - infections
          infectious = infectious + infections - recovery * infectious * 0.5
        end
        reported[report] = infectious
      end
      return tensor.stack(reported, 2)
    end,
  }
end

return {
  BATCH = BATCH,
  WEEKS = WEEKS,
  CHANNELS = CHANNELS,
  OUTPUTS = OUTPUTS,
  ---@type table<string, fun(): influa.Module>
  NETWORKS = {
    tcn = function()
      return convolutions(function(steps) return steps:select(2, -1) end)
    end,
    ["tcn-mean"] = function()
      return convolutions(function(steps) return steps:mean(2) end)
    end,
    cell = gated_cell,
    sir = epidemic,
  },
  ---@type table<string, integer?> of one forward pass, where products are most of it and all of them are needed
  MULTIPLY_ADDS = {
    ["tcn-mean"] = BATCH * WEEKS * TAPS * WIDTH * (CHANNELS + (#GAPS - 1) * WIDTH),
    cell = BATCH * WEEKS * 2 * (CHANNELS + WIDTH) * WIDTH,
  },
}
