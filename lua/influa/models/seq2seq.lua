--- A GRU encoder and decoder, each behind a dense layer, joined by Bahdanau attention (Wu et al. 2020).
--- In training the decoder is fed the true weeks; afterwards, its own outputs.
local decoding = require "influa.learners.decoding"
local network = require "influa.learners.network"
local nn = require "influa.nn"
local rules = require "influa.base.options"
local tensor = require "influa.tensor"

return network.define {
  name = "seq2seq",
  options = { dense = rules.integer(16), hidden = rules.integer(32), dropout = rules.number(0.1, 0, 1) },
  network = function(shape, options)
    local dense, hidden = options.dense, options.hidden
    return nn.module {
      encoder = nn.sequential {
        nn.linear(shape.features, dense), nn.dropout(options.dropout), nn.gru { input = dense, hidden = hidden },
      },
      embed = nn.linear(shape.series, dense),
      attend = nn.additive_attention(hidden),
      dropout = nn.dropout(options.dropout),
      decoder = nn.gru { input = dense + hidden, hidden = hidden },
      head = nn.linear(hidden, shape.series),
      forward = function(self, x, targets)
        local memory, start, outputs = self.encoder(x), decoding.start(x, shape, options), {}
        local state, forced = memory:slice(2, -1), targets and decoding.forced(start, targets)
        for step = 1, shape.steps do
          local fed = forced and forced:slice(2, step, step) or outputs[step - 1] or start
          local input = tensor.concat({ self.embed(fed), self.attend(state, memory) }, 3)
          state = self.decoder(self.dropout(input), state:transpose(1, 2))
          outputs[step] = self.head(state)
        end
        return tensor.concat(outputs, 2):flatten()
      end,
    }
  end,
}
