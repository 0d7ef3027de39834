--- Networks of the kind that a researcher composes from plain ops, with no fused layer but `nn.linear`.
local influa = require "influa"

local list, nn, tensor = influa.list, influa.nn, influa.tensor

local BATCH, WEEKS, CHANNELS, WIDTH, OUTPUTS = 64, 52, 4, 32, 4
local DILATIONS, KERNEL_SIZE = { 1, 2, 4, 8 }, 3
local DAYS_BETWEEN_REPORTS = 49

--- Dilated causal convolutions, whose time steps `pool` reduces to one.
---@param pool fun(steps: influa.Tensor): influa.Tensor
---@return influa.Module
local function convolutions(pool)
  return nn.module {
    layers = list.map(
      DILATIONS,
      function(_, layer) return nn.linear(KERNEL_SIZE * (layer == 1 and CHANNELS or WIDTH), WIDTH) end
    ),
    head = nn.linear(WIDTH, OUTPUTS),
    forward = function(self, x)
      for layer, dilation in ipairs(DILATIONS) do
        local padded = x:pad(2, (KERNEL_SIZE - 1) * dilation)
        local taps = list.map(
          list.range(0, KERNEL_SIZE - 1),
          function(tap) return padded:slice(2, tap * dilation + 1, tap * dilation + WEEKS) end
        )
        x = self.layers[layer](tensor.concat(taps, 3)):relu()
      end
      return self.head(pool(x))
    end,
  }
end

--- A recurrent cell with one gate.
---@return influa.Module
local function gated_cell()
  return nn.module {
    gate = nn.linear(CHANNELS + WIDTH, WIDTH),
    candidate = nn.linear(CHANNELS + WIDTH, WIDTH),
    head = nn.linear(WIDTH, OUTPUTS),
    forward = function(self, x)
      local state = tensor.zeros({ #x, WIDTH }, "float32")
      for t = 1, WEEKS do
        local week = x:select(2, t)
        local gate = self.gate(tensor.concat({ week, state }, 2)):sigmoid()
        local candidate = self.candidate(tensor.concat({ week, gate * state }, 2)):tanh()
        state = (1 - gate) * state + gate * candidate
      end
      return self.head(state)
    end,
  }
end

--- The SIR equations in daily steps, with rates that a linear layer computes from the window.
---@return influa.Module
local function sir_model()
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
    sir = sir_model,
  },
  ---@type table<string, integer?> multiply-adds of one forward pass, where matrix products dominate
  MULTIPLY_ADDS = {
    ["tcn-mean"] = BATCH * WEEKS * KERNEL_SIZE * WIDTH * (CHANNELS + (#DILATIONS - 1) * WIDTH),
    cell = BATCH * WEEKS * 2 * (CHANNELS + WIDTH) * WIDTH,
  },
}
