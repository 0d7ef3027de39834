-- A model of each kind that a user can define. Saved files name them, so they are defined again before loading.
local influa = require "influa"

local nn, tensor = influa.nn, influa.tensor

influa.define_transform {
  name = "stored_log1p",
  apply = function(values) return values:log1p() end,
  invert = function(values) return values:expm1() end,
}

influa.define_distribution {
  name = "stored_normal",
  parameters = 1,
  log_likelihood = function(outputs, y) return -(outputs:select(2, 1) - y):square() end,
  sample = function(outputs) return outputs:select(2, 1) + 0.1 * tensor.normal({ #outputs }, outputs:dtype()) end,
}

influa.define {
  name = "stored_mean",
  fit = function(panel) return { mean = panel:target():known_mean(1), last_weeks = panel:tail(2) } end,
  predict = function(state, panel, options)
    local level = (state.mean + state.last_weeks:last_values()) / 2
    return level:unsqueeze(2):expand { #panel.locations, #options.horizons }
  end,
}

influa.define_learner {
  name = "stored_learner",
  window = 3,
  options = { transform = "stored_log1p" },
  fit = function(examples) return { weights = examples.x:flatten():least_squares(examples.y) } end,
  predict = function(state, x) return x:flatten():matmul(state.weights) end,
}

influa.define_network {
  name = "stored_network",
  extra = { "place", "calendar" },
  options = { window = 3, epochs = 2, distribution = "stored_normal" },
  network = function(shape)
    local output_layer = nn.linear(shape.window * shape.features + 2, shape.outputs) -- reached only as a local
    return nn.module {
      places = nn.embedding(#shape.locations, 2),
      scale = tensor.full({ shape.outputs }, 0.5, "float32"), -- not a parameter
      forward = function(self, x, _, extra)
        return self.scale * output_layer(tensor.concat({ x:flatten(), self.places(extra.place) }, 2))
      end,
    }
  end,
}
