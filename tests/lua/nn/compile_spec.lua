local fused = require "influa.core.fused"
local influa = require "influa"
local support = require "tests.support"

local list, nn, tensor = influa.list, influa.nn, influa.tensor

local function batch(rows) return tensor.normal({ rows or 6, 3 }, "float32") end

local function with_forward(forward) return nn.module { layer = nn.linear(3, 2), forward = forward } end

-- Runs two copies of a network on the same inputs and random numbers, one of them compiled. `make` gives a network,
-- and perhaps a function that changes something before each call. Gives the compiled one and its warnings.
local function compare(make, calls)
  local function run(is_compiled)
    math.randomseed(7)
    local network, before_call = make()
    if is_compiled then network = nn.compile(network) end
    local outputs = {}
    for call = 1, calls or 12 do
      if before_call then before_call(call, network) end
      outputs[call] = network(batch()):detach():to("float64"):vector()
    end
    return { outputs = tensor.concat(outputs, 1), network = network }
  end
  local eager = influa.random.with_seed(1, run, false)
  local compiled, warnings = support.quietly(influa.random.with_seed, 1, run, true)
  support.close(eager.outputs, compiled.outputs, 1e-5)
  return compiled.network, warnings
end

describe("a compiled network whose Lua", function()
  local function is_refused(reason, make)
    local compiled, warnings = compare(make)
    assert.equal("nn.compile: the network runs uncompiled, since it " .. reason, warnings)
    assert.equal(0, nn.replays(compiled))
  end
  local CHANGES = "changes a variable or a table that outlasts the call"

  local READS = {
    ["calls tensor.item"] = function(y) return y:detach():sum():item() end,
    ["calls tensor.get"] = function(y) return y:detach():get(1, 1) end,
    ["calls tensor.totable"] = function(y) return y:detach():totable()[1][1] end,
    ["calls tensor.argsort"] = function(y) return y:argsort() end,
    ["takes a number out of a tensor"] = function(y) return y:detach()[1][1] end,
    ["calls math.random"] = function() return math.random() end,
    ["calls os.clock"] = function() return os.clock() > -1 and 2 or 0 end,
    ["calls tensor.assign"] = function(y) return tensor.zeros(y:shape()):assign(y:detach()) end,
    ["calls tensor.poisson"] = function(y) return tensor.poisson(y:detach():abs()) end,
  }
  for reason, read in pairs(READS) do
    it(reason .. " runs as written", function()
      is_refused(reason, function()
        return with_forward(function(self, x)
          local y = self.layer(x)
          return y * read(y)
        end)
      end)
    end)
  end

  it("holds math.random under another name runs as written", function()
    is_refused("calls math.random", function()
      local draws = { math.random }
      return with_forward(function(self, x) return self.layer(x) * select(2, pcall(draws[1])) end)
    end)
  end)

  local COUNTERS = {
    ["a local"] = function()
      local calls = 0
      return function()
        calls = calls + 1
        return calls
      end
    end,
    ["a field"] = function()
      return function(self)
        self.calls = (self.calls or 0) + 1
        return self.calls
      end
    end,
    ["a table that it makes"] = function()
      local holder = {}
      return function()
        holder.list = holder.list or {}
        table.insert(holder.list, true)
        return #holder.list
      end
    end,
    ["a global"] = function()
      _G.calls_so_far = 0
      return load("calls_so_far = calls_so_far + 1; return calls_so_far")
    end,
    ["a global with a made-up name"] = function()
      return load("_G['n' .. 1] = (_G['n' .. 1] or 0) + 1; return _G['n' .. 1]", nil, "t", { _G = {} })
    end,
    ["a field of a library"] = function()
      rawset(math, "calls_so_far", 0)
      return load("math.calls_so_far = math.calls_so_far + 1; return math.calls_so_far")
    end,
    ["a metatable"] = function()
      local ticket = setmetatable({}, {
        count = 0,
        __index = function(t)
          getmetatable(t).count = getmetatable(t).count + 1
          return getmetatable(t).count
        end,
      })
      return function() return ticket.next end
    end,
  }
  teardown(function()
    _G.calls_so_far = nil
    rawset(math, "calls_so_far", nil)
  end)
  for where, counter in pairs(COUNTERS) do
    it("counts its calls in " .. where .. " runs as written", function()
      is_refused(CHANGES, function()
        local count = counter()
        return with_forward(function(self, x) return self.layer(x) * (count(self) > 7 and 2 or 1) end)
      end)
    end)
  end

  it("carries a tensor from call to call runs as written", function()
    is_refused(CHANGES, function()
      return with_forward(function(self, x)
        self.mean = 0.9 * (self.mean or 0) + 0.1 * x:mean(1)
        return self.layer(x - self.mean)
      end)
    end)
  end)

  it("catches an error runs as written", function()
    is_refused("calls a function whose effect is unknown", function()
      local positions = tensor { 9 }
      local network = with_forward(function(self, x)
        local ok, taken = pcall(tensor.take, x, 1, positions)
        return self.layer(ok and taken or x)
      end)
      return network, function(call) positions:assign(call < 6 and 9 or 1) end
    end)
  end)

  it("reads a setting that is changed now and then follows it", function()
    local compiled, warnings = compare(function()
      local scale = 1
      local network = with_forward(function(self, x) return self.layer(x) * scale + (self.shift or 0) end)
      return network,
        function(call, called)
          if call == 10 then scale = 3 end
          if call == 20 then called.shift = 1 end
          if call == 30 then called.layer = nn.linear(3, 2) end
          if call == 35 then called.layer.bias:assign(5) end
        end
    end, 40)
    assert.equal("", warnings)
    assert.equal(40 - 4 * 2, nn.replays(compiled))
  end)

  it("reads a setting that changes at every call stops planning", function()
    is_refused("reads a variable or a table that keeps changing", function()
      local scale
      local network = with_forward(function(self, x) return self.layer(x) * scale end)
      return network, function(call) scale = call end
    end)
  end)

  it("makes a mask in its first call is replayed", function()
    local compiled = compare(function()
      return with_forward(function(self, x)
        self.mask = self.mask or tensor.ones({ 2 }, "float32")
        return self.layer(x) * self.mask
      end)
    end)
    assert.equal(10, nn.replays(compiled))
  end)
end)

describe("nn.compile", function()
  it("has a plan for each shape, and for training and predicting", function()
    local network = nn.sequential { nn.linear(3, 8), nn.dropout(0.5), function(x) return x / #x end }
    local compiled = nn.compile(network)
    for round = 1, 5 do
      for _, rows in ipairs { 6, 5 } do
        local x = batch(rows)
        for _, mode in ipairs { nn.training, tensor.no_grad, function(action, ...) return action(...) end } do
          local expected = influa.random.with_seed(round, mode, network, x)
          local found = influa.random.with_seed(round, mode, compiled, x)
          support.close(expected, found, 1e-6)
          assert.equal(expected:requires_grad(), found:requires_grad())
        end
      end
    end
    assert.equal(3 * 6, nn.replays(compiled))
  end)

  it("tells an argument from the same tensor held or given twice", function()
    local held = batch()
    local compiled = nn.compile(function(a, b) return a + 2 * b + 4 * held end)
    for _ = 1, 3 do
      compiled(held, held)
    end
    local a, b = batch(), batch()
    support.close(a + 2 * b + 4 * held, compiled(a, b), 1e-6)
    assert.equal(1, nn.replays(compiled))
  end)

  it("takes numbers and tables as arguments, but none that it would change", function()
    local compiled = nn.compile(function(x, extra, power) return (x + extra.shift) * power end)
    for round = 1, 8 do
      local x, shift, power = batch(), batch(), round % 2
      support.close((x + shift) * power, compiled(x, { shift = shift }, power), 1e-6)
    end
    assert.equal(4, nn.replays(compiled))
    local state = { sum = tensor.zeros { 1 } }
    local add = nn.compile(function(own)
      own.sum = own.sum + 1
      return own.sum
    end)
    local _, warnings = support.quietly(function()
      for _ = 1, 5 do
        add(state)
      end
    end)
    assert.equal(5, state.sum:item())
    support.contains(warnings, "changes its arguments")
  end)

  it("gives all the results of a network that has several", function()
    local cell, x = nn.lstm_cell { input = 3, hidden = 2 }, batch()
    local compiled = nn.compile(cell)
    local _, warnings = support.quietly(function()
      for _ = 1, 4 do
        support.close(select(2, cell(x)), select(2, compiled(x)))
      end
    end)
    support.contains(warnings, "gives something other than one tensor")
  end)

  it("lets several results wait for one backward pass", function()
    local network = nn.sequential { nn.linear(3, 4), tensor.tanh, nn.linear(4, 3) }
    local compiled, x = nn.compile(network), batch()
    local function gradient(run)
      local y = x
      for _ = 1, 6 do
        y = run(y)
      end
      y:sum():backward()
      local found = network[1].weight:grad()
      for _, parameter in ipairs(network:parameters()) do
        parameter:clear_grad()
      end
      return found
    end
    support.close(gradient(network), gradient(compiled), 1e-5)
    assert.equal(3, nn.replays(compiled))
  end)

  it("notices a parameter that was changed before the backward pass", function()
    local compiled = nn.compile(nn.linear(3, 2))
    local y
    for _ = 1, 3 do
      y = compiled(batch())
    end
    compiled.weight:assign(0)
    support.fails("changed after it was used", tensor.backward, y:sum())
  end)

  it("fails as the network does", function()
    local compiled = nn.compile(nn.embedding(3, 2))
    for _ = 1, 3 do
      compiled(tensor { 1, 3 })
    end
    support.fails("nn.embedding: take: position 4", compiled, tensor { 1, 4 })
    support.fails("needs a module or a function", nn.compile, {})
  end)

  it("gives a module with the same weights by the same names, alone or inside another", function()
    local network = nn.sequential { nn.linear(3, 2) }
    local compiled = nn.compile(network)
    assert.same(list.keys(network:weights()), list.keys(compiled:weights()))
    assert.same({ "1.1.bias", "1.1.weight" }, list.keys(nn.sequential({ compiled }):weights()))
    for _ = 1, 3 do
      compiled(batch())
    end
    assert.equal("float64", compiled:to("float64")(batch()):dtype())
    assert.equal("float64", network[1].weight:dtype())
  end)

  it("leaves nothing behind", function()
    local function use()
      local compiled = nn.compile(nn.sequential { nn.gru { input = 3, hidden = 2 }, nn.last_step() })
      for call = 1, 5 do
        local y = compiled(batch():unsqueeze(2))
        if call < 5 then y:sum():backward() end
      end
    end
    local function in_use()
      for _ = 1, 3 do
        collectgarbage()
      end
      return fused.bytes_in_use()
    end
    local before = in_use()
    use()
    assert.is_true(in_use() <= before)
  end)
end)

describe("nn.train", function()
  local function trained(compile, forward)
    return influa.random.with_seed(3, function()
      local network = with_forward(forward)
      local data = { x = batch(50), y = tensor.normal { 50, 2 } }
      local function loss(prediction, y) return (prediction - y):softplus() end
      nn.train(network, { data = data, validation = data, batch = 8, epochs = 9, loss = loss, compile = compile })
      return network.layer.weight
    end)
  end

  it("learns the same compiled, with dropout and a last smaller batch", function()
    local dropout = nn.dropout(0.3)
    local function forward(self, x) return self.layer(dropout(x)):tanh() end
    support.close(trained(false, forward), trained(nil, forward), 1e-5)
  end)

  it("says why it does not compile only if it was asked to", function()
    local function forward(self, x) return self.layer(x) * math.random(1, 1) end
    assert.same("", select(2, support.quietly(trained, nil, forward)))
    local expected = "nn.train: the network runs uncompiled, since it calls math.random"
    assert.same(expected, select(2, support.quietly(trained, true, forward)))
  end)
end)

describe("a compiled function that asks which tensor or table it was given", function()
  local known, settings = tensor.full({ 1 }, 7):with_grad(), { scale = 2 }
  local scales = { [known] = 5 }
  local function fresh() return tensor.uniform { 1 } end
  local function twice(x) return x, x end
  local CASES = {
    ["whether two are one"] = {
      function(q, memory) return q == memory and 2 * q or 3 * q + memory end,
      function() return twice(fresh()) end,
      function() return fresh(), fresh() end,
    },
    ["whether it is its own"] = {
      function(x) return x == known and 2 * x or 3 * x end,
      function() return known end,
      function() return fresh():with_grad() end,
    },
    ["by looking it up"] = {
      function(x) return x * (scales[x] or 1) end,
      function() return known end,
      function() return fresh():with_grad() end,
    },
    ["of a table"] = {
      function(x, given) return given == settings and x * given.scale or -x end,
      function() return fresh(), settings end,
      function() return fresh(), { scale = 2 } end,
    },
  }
  for name, case in pairs(CASES) do
    it("gets the right answer: " .. name, function()
      local action, compiled = case[1], nn.compile(case[1])
      for _, kind in ipairs { 2, 3, 2 } do
        for _ = 1, 8 do
          local given = { case[kind]() }
          support.close(action(table.unpack(given)), compiled(table.unpack(given)))
        end
      end
      assert.is_true(nn.replays(compiled) >= 18)
    end)
  end

  it("gives its own tensor one gradient", function()
    local compiled = nn.compile(function(x) return (x * known):sum() end)
    for _ = 1, 4 do
      known:clear_grad()
      compiled(known):backward()
      support.close({ 14 }, known:grad())
    end
  end)
end)
