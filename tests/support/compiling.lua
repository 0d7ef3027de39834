--- What the specs of nn.compile share.
local assert = require "luassert"
local influa = require "influa"
local log = require "influa.base.log"
local support = require "tests.support"

local nn, tensor = influa.nn, influa.tensor
local compiling = {}

function compiling.batch(rows) return tensor.normal({ rows or 6, 3 }, "float32") end

function compiling.with_forward(forward) return nn.module { layer = nn.linear(3, 2), forward = forward } end

--- Runs two copies of a network on the same inputs and random numbers, one of them compiled. `make` gives a network,
--- and perhaps a function that changes something before each call. Gives the compiled one and its warnings.
function compiling.compare(make, calls)
  local function run(is_compiled)
    math.randomseed(7)
    local network, before_call = make()
    if is_compiled then network = nn.compile(network) end
    local outputs = {}
    for call = 1, calls or 12 do
      if before_call then before_call(call, network) end
      outputs[call] = network(compiling.batch()):detach():to("float64"):vector()
    end
    return { outputs = tensor.concat(outputs, 1), network = network }
  end
  local eager = log.quietly(influa.random.with_seed, 1, run, false)
  local compiled, warnings = log.collect(influa.random.with_seed, 1, run, true)
  support.close(eager.outputs, compiled.outputs, 1e-5)
  return compiled.network, warnings
end

--- The network must give what it gives uncompiled, without a replay, and with one warning that names this reason.
function compiling.is_refused(reason, make)
  local compiled, warnings = compiling.compare(make)
  assert.same({ "not_compiled" }, influa.list.pluck(warnings, "code"))
  support.contains(warnings[1].message, "since it " .. reason)
  assert.equal(0, nn.replays(compiled))
end

return compiling
