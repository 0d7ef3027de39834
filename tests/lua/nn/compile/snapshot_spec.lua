local compiling = require "tests.support.compiling"
local influa = require "influa"

local nn, tensor = influa.nn, influa.tensor
local compare, is_refused, with_forward = compiling.compare, compiling.is_refused, compiling.with_forward

describe("a compiled network whose Lua", function()
  local CHANGES = "changes a variable or a table that outlasts the call"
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
    assert.same({}, warnings)
    assert.equal(40 - 4 * 2, nn.replays(compiled))
  end)

  it("reads a setting that changes at every call stops planning", function()
    is_refused("reads a variable or a table that keeps changing", function()
      local scale
      local network = with_forward(function(self, x) return self.layer(x) * scale end)
      return network, function(call) scale = call end
    end)
  end)

  it("calls a method of tensors that is replaced follows it", function()
    finally(function() tensor.scaled = nil end)
    local _, warnings = compare(function()
      function tensor.scaled(t) return t * 2 end
      local network = with_forward(function(self, x) return self.layer(x):scaled() end)
      return network, function(call)
        if call == 9 then tensor.scaled = tensor.tanh end
      end
    end)
    assert.same({}, warnings)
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

  for name, values in pairs { ["1 to 1.0"] = { 1, 1.0 }, ["0.0 to -0.0"] = { 0.0, -0.0 } } do
    local function factor(value) return #tostring(value) end
    local function value_at(call) return values[call < 9 and 1 or 2] end

    it("reads an upvalue that goes from " .. name .. " follows it", function()
      local _, warnings = compare(function()
        local setting
        local network = with_forward(function(self, x) return self.layer(x) * factor(setting) end)
        return network, function(call) setting = value_at(call) end
      end)
      assert.same({}, warnings)
    end)

    it("reads a field that goes from " .. name .. " follows it", function()
      local _, warnings = compare(function()
        local network = with_forward(function(self, x) return self.layer(x) * factor(self.setting) end)
        return network, function(call) network.setting = value_at(call) end
      end)
      assert.same({}, warnings)
    end)
  end
end)
