local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

local T, list, models, quietly = influa.tensor, influa.list, influa.models, support.quietly

local function forecast(model, panel)
  return quietly(function() return model:fit(panel):predict(panel) end)
end

describe("weights of one's own #slow", function()
  it("come from scripts/pretrain.lua and any simulator, and a saved model holds them", function()
    local simulator = support.path(
      "doubling.lua",
      [[
      local tensor = require("influa").tensor
      return function(size)
        local logs = 0.1 * tensor.range(1, size.weeks):reshape { -1, 1, 1 }
        local noise = 0.02 * tensor.normal { size.weeks, size.places, size.worlds }
        return { values = (logs - 30 + noise):exp(), first = 18000 }
      end
    ]]
    )
    local path = support.path("weights.safetensors")
    local status, _, problems = support.influa {
      "run",
      "scripts/pretrain.lua",
      path,
      "simulator=" .. simulator,
      "members=1",
      "rounds=4",
      "series=20",
      "origins=2",
      "batch=16",
      "width=16",
      "blocks=1",
      "rate=0.01",
    }
    assert.equal(0, status, problems)
    local growing = influa.panel { values = (0.1 * T.range(1, 60)):exp(), start = "2020w01" }
    local fitted = models.pretrained():with({ weights = path, horizon = 10 }):fit(growing)
    assert.near(7, math.log(fitted:predict(growing):get("all", 10)), 0.3)
    assert.same({ path }, list.keys(fitted.inputs))

    local saved = support.path("model.safetensors")
    fitted:save(saved)
    local bytes = files.read(path)
    local flipped = support.path("flipped", bytes:sub(1, -2) .. string.char(bytes:byte(-1) ~ 1))
    support.refuses("damaged_file", forecast, models.pretrained { weights = flipped }, growing)
    os.remove(path)
    assert.equal(fitted:predict(growing):to_csv(), influa.load(saved):predict(growing):to_csv())
    support.refuses("cannot_read", forecast, models.pretrained { weights = path }, growing)
    support.refuses("unsupported_format", forecast, models.pretrained { weights = saved }, growing)
  end)
end)
