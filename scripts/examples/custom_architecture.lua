--- Defines a new network without changing Influa. It works with every strategy, on several workers, and can be saved.
local influa = require "influa"
local nn = influa.nn

local tcn = influa.define_network { -- a convolution over three weeks at a time
  name = "tcn",
  options = { channels = 16, epochs = 10 },
  network = function(shape, options)
    local channels = options.channels ---@type integer
    return nn.sequential {
      function(x) return x:windows(2, 3):reshape { #x, shape.window - 2, -1 } end,
      nn.linear(3 * shape.features, channels, { activation = "gelu" }),
      nn.flatten(),
      nn.linear((shape.window - 2) * channels, shape.outputs),
    }
  end,
}

local cases = influa.read("sample")
local models = { "persistence" } ---@type table
for _, strategy in ipairs { "msp", "amsp", "msop", "mop" } do
  models[strategy] = tcn { strategy = strategy }
end
print(influa.backtest { data = cases, models = models, refit = 0, jobs = 2 })

tcn({ channels = 8 }):fit(cases):save("tcn.safetensors")
print(influa.load("tcn.safetensors"):predict(cases))
