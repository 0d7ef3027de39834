--- An SIR model whose transmission rate is a network, trained by backpropagation through the equations. One network
--- encodes the window and gives the initial state. Another gives each week's rate from the encoding and the season.
---   influa backtest sample --define neural_sir.lua --models persistence,neural_sir
local influa = require "influa"
local nn, tensor = influa.nn, influa.tensor
local integer = influa.options.integer

local STEPS_IN_A_WEEK = 2
local INFECTIOUS_DAYS = 3.5
local RECOVERY = 1 - math.exp(-7 / STEPS_IN_A_WEEK / INFECTIOUS_DAYS) -- the share that recovers in a step

--- One week of dS = -beta S I and dI = beta S I - gamma I.
---@param susceptible influa.Tensor
---@param infected influa.Tensor
---@param transmission influa.Tensor
---@return influa.Tensor susceptible
---@return influa.Tensor infected
local function advance(susceptible, infected, transmission)
  for _ = 1, STEPS_IN_A_WEEK do
    local new_cases = -susceptible * (-transmission * infected):expm1()
    susceptible = susceptible - new_cases
    infected = infected + new_cases - RECOVERY * infected
  end
  return susceptible, infected
end

influa.define_network {
  name = "neural_sir",
  about = "SIR equations whose transmission rate and initial state come from networks.",
  extra = { "calendar" },
  options = {
    hidden = integer(32):means "The width of the networks.",
    distribution = "lognormal", -- so the first output of a week is the log of its ratio to the last known one
    epochs = 30,
  },
  network = function(shape, options)
    local hidden, gelu = options.hidden, { activation = "gelu" }
    return nn.module {
      encode = nn.sequential { nn.flatten(), nn.linear(shape.window * shape.features, hidden, gelu) },
      start = nn.linear(hidden, 2),
      transmission = nn.sequential { nn.linear(hidden + 4, hidden, gelu), nn.linear(hidden, 1), tensor.softplus },
      spread = nn.linear(hidden, shape.steps),
      forward = function(self, x, _, extra)
        local summary = self.encode(x)
        local shares = tensor.sigmoid(self.start(summary)):split(2, 1)
        local susceptible, first_infected = 0.5 + 0.45 * shares[1], 0.0001 + 0.05 * shares[2]
        local infected, growth = first_infected, {}
        for week = 1, shape.steps do
          local transmission = self.transmission(tensor.concat({ summary, extra.calendar:select(2, week) }, 2))
          susceptible, infected = advance(susceptible, infected, transmission)
          growth[week] = (infected / first_infected):log()
        end
        return tensor.stack({ tensor.concat(growth, 2), self.spread(summary) }, 3):flatten()
      end,
    }
  end,
}
