local compiling = require "tests.support.compiling"
local influa = require "influa"

local nn, tensor = influa.nn, influa.tensor
local compare, is_refused, with_forward = compiling.compare, compiling.is_refused, compiling.with_forward

describe("a compiled network whose Lua", function()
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

  -- The first call takes a path of its own, so `later` first runs while the network is recorded.
  local function with_late(later)
    return with_forward(function(self, x)
      if self.is_ready then return later(self.layer(x)) end
      self.is_ready = true
      return self.layer(x)
    end)
  end
  local function counter()
    local calls = 0
    return function(y)
      calls = calls + 1
      return y * calls
    end
  end
  local HIDING_PLACES = {
    ["an upvalue"] = counter,
    ["a callable table"] = function()
      local count = counter()
      return setmetatable({}, { __call = function(_, y) return count(y) end })
    end,
    ["a method that was added to tensors"] = function()
      tensor.counted = counter()
      return function(y) return y:counted() end
    end,
  }
  teardown(function() tensor.counted = nil end)
  for where, make in pairs(HIDING_PLACES) do
    it("first calls a counter on its second call runs as written: " .. where, function()
      is_refused("changes a variable", function() return with_late(make()) end)
    end)
  end

  it("first calls a helper on its second call follows the setting that the helper reads", function()
    local compiled, warnings = compare(function()
      local scale = 1
      return with_late(function(y) return y * scale end), function(call) scale = call < 10 and 1 or 5 end
    end, 15)
    assert.same({}, warnings)
    assert.equal(15 - 3 - 2, nn.replays(compiled))
  end)

  it("makes functions and tables in each call is replayed from the third", function()
    local compiled = compare(function()
      return with_forward(function(self, x)
        local total = 0
        local function add(term) total = total + term[1] end
        add { self.layer(x) }
        add { 1 }
        return total
      end)
    end)
    assert.equal(10, nn.replays(compiled))
  end)

  it("passes a surplus argument is warned of that, and replayed", function()
    local compiled, warnings = compare(function()
      return with_forward(function(self, x) return self.layer(x):tanh(2):square(2) end)
    end)
    assert.same({ "unused_argument", "unused_argument" }, influa.list.pluck(warnings, "code"))
    assert.equal(10, nn.replays(compiled))
  end)
end)
