local compiling = require "tests.support.compiling"
local fused = require "influa.core.fused"
local influa = require "influa"
local support = require "tests.support"

local list, nn, tensor = influa.list, influa.nn, influa.tensor
local batch, with_forward = compiling.batch, compiling.with_forward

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

  it("gives all the results of a network that has several", function()
    local cell, x = nn.lstm_cell { input = 3, hidden = 2 }, batch()
    local compiled = nn.compile(cell)
    local _, warning = support.warns("not_compiled", function()
      for _ = 1, 4 do
        support.close(select(2, cell(x)), select(2, compiled(x)))
      end
    end)
    support.contains(warning.message, "gives something other than one tensor")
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
    support.refuses("changed_in_place", tensor.backward, y:sum())
  end)

  it("fails as the network does", function()
    local compiled = nn.compile(nn.embedding(3, 2))
    for _ = 1, 3 do
      compiled(tensor { 1, 3 })
    end
    support.contains(support.refuses("out_of_range", compiled, tensor { 1, 4 }), "nn.embedding: take: position 4")
    support.refuses("bad_argument", nn.compile, {})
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
    support.is_silent(trained, nil, forward)
    local expected = "nn.train: the network runs uncompiled, since it calls math.random"
    local _, warning = support.warns("not_compiled", trained, true, forward)
    assert.equal(expected, warning.message)
  end)
end)

describe("a tensor that is updated between a compiled call and its backward pass", function()
  local USES = {
    ["through an op without a gradient"] = function(x, weight, running) return x:matmul(weight) / (running + 1):sum() end,
    ["through a clone"] = function(x, weight, running) return (x * running:clone()):matmul(weight) end,
    ["joined to the input of a product"] = function(x, weight, running)
      return tensor.concat({ x:slice(2, 1, 8), running:slice(2, 9) }, 2):matmul(weight)
    end,
    ["as an attention mask"] = function(x, weight, running)
      local q = x:matmul(weight):unsqueeze(1)
      return fused.attention(q, q, q, 1, running:slice(2, 1, 4))
    end,
  }
  for name, use in pairs(USES) do
    for _, place in ipairs { "an upvalue", "an argument", "a detached parameter" } do
      it(("gives the uncompiled gradient: %s, as %s"):format(name, place), function()
        local weight, running = tensor.normal({ 16, 2 }):with_grad(), tensor.ones { 4, 16 }
        if place == "a detached parameter" then running = running:with_grad() end
        local held = place ~= "an argument" and running
        local function network(x, given) return use(x, weight, given or held:detach()) end
        local compiled = nn.compile(network)
        local function gradient(run, x, start)
          running:assign(start)
          local y = run(x, place == "an argument" and running or nil)
          running:assign(0)
          weight:clear_grad()
          y:square():sum():backward()
          return weight:grad()
        end
        for _ = 1, 20 do
          local x, start = tensor.normal { 4, 16 }, tensor.uniform { 4, 16 } + 1
          support.close(gradient(network, x, start), gradient(compiled, x, start), 1e-9)
        end
        assert.equal(18, nn.replays(compiled))
      end)
    end
  end

  it("is refused where it would be without a plan", function()
    local weight, running = tensor.ones({ 3 }):with_grad(), tensor.ones { 3 }
    local compiled = nn.compile(function(x) return (weight * running * x):sum() end)
    for _ = 1, 3 do
      compiled(tensor.ones { 3 }):backward()
    end
    local y = compiled(tensor.ones { 3 })
    running:assign(2)
    support.refuses("changed_in_place", y.backward, y)
  end)
end)

describe("the check of a plan", function()
  -- No snapshot reaches the metatable of strings, so it stands for a way of keeping state that nobody has foreseen.
  local getmetatable, random = getmetatable, math.random -- busted's globals would lead a snapshot everywhere
  local function hidden() return getmetatable("").hidden end
  local function hide(value) getmetatable("").hidden = value end
  after_each(function() hide(nil) end)

  local CHANGES = {
    ["a value, however slightly"] = function(y) return y * (hidden() and 1.000001 or 1) end,
    ["only a gradient"] = function(y) return y + (hidden() and y:detach() or y) end,
    ["an op"] = function(y) return hidden() and y:sin() or y:tanh() end,
    ["only the random draws"] = function(y) return hidden() and tensor.normal { 1 } and y or y end,
    ["only a side effect"] = function(y) return hidden() and random() and y or y end,
  }
  for name, change in pairs(CHANGES) do
    it("falls back when hidden state changes " .. name, function()
      local layer = nn.linear(3, 2)
      local function network(x) return change(layer(x)) end
      local compiled, x = nn.compile(network), batch()
      support.warns("compile_mismatch", function()
        for call = 1, 2 + 64 do
          hide(call > 20)
          compiled(x)
        end
      end)
      assert.equal(63, nn.replays(compiled))
      assert.equal(network(x):bytes(), compiled(x):bytes())
      assert.equal(63, nn.replays(compiled))
    end)
  end

  it("gives up the plans for other shapes too", function()
    local compiled = nn.compile(function(x) return x * (hidden() or 1) end)
    for _ = 1, 3 do
      compiled(tensor { 1, 1 })
      compiled(tensor(1))
    end
    hide(2)
    support.warns("compile_mismatch", list.map, list.range(1, 15), function() return compiled(tensor(1)) end)
    support.close({ 2, 2 }, compiled(tensor { 1, 1 }))
  end)

  it("runs a side effect once, and gives the network's result", function()
    local compiled = nn.compile(function(x)
      hide((hidden() or 0) + 1)
      return x * hidden()
    end)
    local last = support.warns("compile_mismatch", function()
      for _ = 1, 17 do
        compiled(tensor(1))
      end
      return compiled(tensor(1))
    end)
    assert.same({ 3, 3 }, { hidden(), last:item() })
  end)

  it("changes neither the results nor the random draws of a sound network", function()
    local compiled = nn.compile(nn.sequential { nn.linear(3, 8), tensor.tanh, nn.dropout(0.5), nn.linear(8, 2) })
    local x = batch()
    local function outcome()
      local y = nn.training(compiled, x)
      return y:bytes() .. tensor.uniform({ 1 }):bytes()
    end
    local outcomes = support.is_silent(
      list.map,
      list.range(1, 40),
      function() return influa.random.with_seed(1, outcome) end
    )
    assert.equal(1, #list.distinct { table.unpack(outcomes, 3) })
    assert.equal(38, nn.replays(compiled))
  end)

  it("warns in nn.train even if compiling was not asked for", function()
    local network = with_forward(function(self, x) return self.layer(x):tanh() * (hidden() or 1) end)
    local data = { x = batch(8), y = tensor.normal { 8, 2 } }
    local function on_step(state) hide(state.step) end
    support.warns("compile_mismatch", nn.train, network, { data = data, epochs = 40, on_step = on_step })
  end)
end)
