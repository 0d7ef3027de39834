--- The paper's LSTM with the choices that it leaves open, and `msop-tuned`.
local influa = require "influa"
local models, nn, tensor = influa.models, influa.nn, influa.tensor

local architectures = {}

local PANDEMIC = { first = influa.weeks.parse("2009w16"), last = influa.weeks.parse("2010w10") }

influa.define_transform {
  name = "fraction",
  apply = function(percent) return percent / 100 end,
  invert = function(fraction) return fraction * 100 end,
}

influa.define_loss {
  name = "mape_of_logs",
  ---@param prediction influa.Tensor
  ---@param target influa.Tensor
  ---@return influa.Tensor
  loss = function(prediction, target) return ((prediction - target):exp() - 1):abs() end,
}

---@type table<string, string[]>
local SCALES = { fraction = { "fraction" }, percent = {}, minmax = { "minmax" }, log = { "log", "standardize" } }

--- The paper's network, without its depth and strategy. The 105 inputs enter as one time step.
---@param scale "fraction"|"percent"|"minmax"|"log"
---@param loss "mse"|"mae"|"mape"
---@return influa.Model
function architectures.plain(scale, loss)
  return models.lstm {
    window = 53,
    features = "difference",
    one_step = true,
    hidden = 32,
    initial_weights = "keras",
    target = "level",
    transform = SCALES[scale],
    loss = loss,
    optimizer = "adam",
    rate = 0.001,
    batch = 32,
    epochs = 1000,
    patience = 100,
    validation = 0.2,
  }
end

--- A small LSTM with a linear skip connection. Both see the last weeks relative to the year's level, and the time of
--- year. The input channels are the logged rate, that level, and then the harmonics.
local anchored = influa.define_network {
  name = "anchored_lstm",
  options = {
    sees_level = influa.options.of_type("boolean", false):means "Whether the year's level is an input too.",
    skips_pandemic = influa.options.of_type("boolean", false):means "Whether to leave out the 2009 pandemic.",
  },
  weights = function(examples, options)
    if not options.skips_pandemic then return tensor.ones { #examples.days } end
    local targets = examples.days + 7 * examples.reach --[[@as influa.Tensor]]
    return targets:lt(PANDEMIC.first) + examples.days:gt(PANDEMIC.last)
  end,
  network = function(shape, options)
    return nn.module {
      lstm = nn.lstm { input = shape.features, hidden = 16 },
      head = nn.linear(16, shape.outputs),
      shortcut = nn.linear(shape.window * shape.features, shape.outputs),
      forward = function(self, x)
        local rates, levels, harmonics = x:slice(3, 1, 1), x:slice(3, 2, 2), x:slice(3, 3)
        local shown_levels = options.sees_level and levels or tensor.zeros(levels:shape(), x:dtype())
        local inputs = tensor.concat({ rates:sub(levels), shown_levels, harmonics }, 3)
        local above_level = self.head(self.lstm(inputs):select(2, -1)) + self.shortcut(inputs:flatten())
        return levels:select(2, -1) + above_level
      end,
    }
  end,
}

---@class zhang2018.Tuning
---@field level "mean"|"median" the statistic of the last year that serves as the level
---@field harmonics integer
---@field loss "mse"|"mape_of_logs"
---@field weight_decay number
---@field sees_level boolean whether the level is an input too, so that the forecast need not be proportional to it
---@field skips_pandemic boolean whether the examples that touch 2009's pandemic are left out

---@param tuning zhang2018.Tuning
---@return influa.Model
function architectures.tuned(tuning)
  return anchored {
    strategy = "msop",
    window = 3,
    target = "level",
    transform = "log",
    features = { tuning.level, { "season", harmonics = tuning.harmonics } },
    sees_level = tuning.sees_level,
    skips_pandemic = tuning.skips_pandemic,
    loss = tuning.loss,
    optimizer = "adamw",
    rate = 0.003,
    weight_decay = tuning.weight_decay,
    schedule = "cosine",
    batch = 32,
    epochs = 60,
    validation = 0,
  }
end

return architectures
