--- A GRU encoder and decoder, each behind a dense layer, joined by Bahdanau attention (Wu et al. 2020).
--- In training the decoder is fed the true values (teacher forcing). In forecasting it is fed its own outputs.
local decoding = require "influa.modelling.network.decoding"
local network = require "influa.modelling.network"
local nn = require "influa.nn"
local rules = require "influa.base.options"
local tensor = require "influa.tensor"

return network.define {
  name = "seq2seq",
  options = {
    dense = rules.integer(16):means "The width of the layer before each GRU.",
    hidden = rules.integer(32):means "The width of each GRU.",
    dropout = rules.number(0.1, 0, 1):means "The share of each GRU's inputs dropped in training.",
  },
  network = function(shape, options)
    local dense, hidden = options.dense, options.hidden ---@type integer, integer
    local feeds_back = decoding.feeds_back(shape)
    return nn.module {
      encoder = nn.sequential {
        nn.linear(shape.features, dense),
        nn.dropout(options.dropout),
        nn.gru { input = dense, hidden = hidden },
      },
      embed = nn.linear(shape.series, dense),
      attend = nn.additive_attention(hidden),
      dropout = nn.dropout(options.dropout),
      decoder = nn.gru { input = dense + hidden, hidden = hidden },
      head = nn.linear(hidden, shape.series * shape.parameters),
      forward = function(self, x, targets)
        local memory, fed = self.encoder(x), decoding.start(x, shape, options)
        local forced = feeds_back and targets and decoding.forced(fed, targets)
        local state, outputs = memory:slice(2, -1), {}
        for step = 1, shape.steps do
          if forced then fed = forced:slice(2, step, step) end
          local input = tensor.concat({ self.embed(fed), self.attend(state, memory) }, 3)
          state = self.decoder(self.dropout(input), state:transpose(1, 2))
          outputs[step] = self.head(state)
          if feeds_back then fed = outputs[step] end
        end
        return tensor.concat(outputs, 2):flatten()
      end,
    }
  end,
}
