-- Whatever changes a forecast is on the record, and `fit` is a function of its arguments.
local files = require "influa.base.files"
local influa = require "influa"
local registry = require "influa.modelling.registry"
local support = require "tests.support"

local close, list, models, quietly, tensor = support.close, influa.list, influa.models, support.quietly, influa.tensor

local function warnings_of(model, panel) return select(2, quietly(model.fit, model, panel)) end

local function constant_model(name, value)
  return influa.define {
    name = name,
    fit = function() return {} end,
    predict = function(_, panel, options) return tensor.full({ #panel.locations, #options.horizons }, value) end,
  } { quantiles = false }
end

describe("a fit", function()
  local states = support.panel(70, 3)
  states = states:with { values = states.values:floor(), locations = { "01", "02", "04" } }

  for _, name in ipairs(registry.built_in()) do
    it("of " .. name .. " reads no file and no environment #slow", function()
      local brief = {}
      for key, value in pairs { epochs = 1, examples = 256, trees = 2, max_order = 1 } do
        if registry.definition(name).rules[key] then brief[key] = value end
      end
      local model = models[name](brief)
      for _, other in ipairs(registry.built_in()) do
        registry.definition(other)
      end -- loading code is no input
      local real = { open = io.open, getenv = os.getenv, kind = files.kind }
      local function forbidden(what) error("it asked for " .. what) end
      io.open, os.getenv, files.kind = forbidden, forbidden, forbidden -- luacheck: ignore 122
      local ok, outcome, warnings = pcall(quietly, function() return model:fit(states):predict(states) end)
      io.open, os.getenv, files.kind = real.open, real.getenv, real.kind -- luacheck: ignore 122
      assert(ok, outcome)
      assert.is_nil(warnings:find("it asked for"))
    end)
  end

  it("names the older seasons that it found in the cache, in run.json and the report #slow", function()
    local folder = support.folder()
    local seasons = support.panel(400, 2, 3):with { first = influa.weeks.parse("2003w01") }
    files.write(folder .. "/admissions.csv", states:to_csv())
    local script = [[
      local influa = require "influa"
      local model = influa.models.ensemble { models = { influa.models.auto { examples = 256 } } }
      influa.write(influa.forecast { data = influa.read "admissions.csv", models = model }, arg[1])]]
    support.shell(folder, "influa run - without", script)
    files.write(folder .. "/influa/ilinet-regions/ILINet.csv", seasons:to_csv())
    support.shell(folder, "influa run - with", script)
    local checksum = files.checksum(seasons:to_csv())
    for _, file in ipairs { "/run.json", "/report.html" } do
      support.contains(files.read(folder .. "/with" .. file), checksum)
      assert.is_nil(files.read(folder .. "/without" .. file):find(checksum))
    end
    assert.not_equal(files.read(folder .. "/with/forecasts.csv"), files.read(folder .. "/without/forecasts.csv"))
  end)
end)

describe("what is left out is reported:", function()
  local picky = influa.define {
    name = "picky",
    options = { least = 0 },
    fit = function(panel, options) return #panel >= options.least or error("too short", 0) end,
    predict = function(_, panel, options) return panel:last_values():unsqueeze(2):expand { 2, #options.horizons } end,
  }
  local panel = support.panel(40, 2)

  it("a fold of the calibration", function()
    local warnings = warnings_of(picky { least = 25 }, panel)
    support.contains(warnings, "10 of the 20 past origins for its intervals were left out")
  end)

  it(
    "all of them",
    function() support.contains(warnings_of(picky { least = 35 }, panel), "its intervals are persistence's") end
  )

  it("a fold or a candidate of the tuning", function()
    local tuned = models.tuned { model = picky(), grid = { least = { 1, 22, 99 } }, quantiles = false }
    local warnings = warnings_of(tuned, panel)
    support.contains(warnings, "5 of the 20 past origins for its tuning were left out")
    support.contains(warnings, "{ least = 99 } could not be tried: picky: too short")
  end)

  it("in a backtest, whichever origin it was at", function()
    local result = quietly(influa.backtest, { data = panel, models = picky { least = 12 }, from = 20, refit = 10 })
    support.contains(result.warnings[1].message, "5 of the 10 past origins")
  end)

  it("covariates that a model does not use", function()
    local joined = panel:join(panel, { name = "rain" })
    for _, model in ipairs { models.pretrained(), models.persistence(), models.eakf { quantiles = false } } do
      support.contains(warnings_of(model, joined), model.name .. ": it does not use the covariates (rain)")
    end
    assert.equal("", warnings_of(models.ridge { quantiles = false }, joined))
  end)
end)

describe("an ensemble's median", function()
  local members = { constant_model("one", 1), constant_model("two", 2), constant_model("nine", 9) }
  local CASES = {
    { { 1, 1, 1 }, 2 },
    { { 1, 1, 5 }, 9 },
    { { 3, 1, 1 }, 1 },
    { { 1, 1, 2 }, 5.5 },
    { { 1, 0, 1 }, 5 },
  }
  for _, case in ipairs(CASES) do
    it("follows the weights " .. table.concat(case[1], ", "), function()
      local ensemble = models.ensemble { models = members, method = "median", weights = case[1], quantiles = false }
      local panel = support.panel(9, 1)
      close(case[2], ensemble:fit(panel):predict(panel):get("A", 1))
    end)
  end
end)

describe("a model of one's own, under a name that later becomes built in,", function()
  it("is still the one that is fitted, saved and loaded #slow", function()
    local script = [[
      local influa = require "influa"
      local function define(value)
        local function predict() return { { value } } end
        return influa.define { name = "newcomer", fit = function() return {} end, predict = predict }
      end
      require("influa.modelling.registry").offer("newcomer", function() define(1) end)
      local panel, small = influa.panel { values = { 1, 2 }, start = "2024w01" }, { horizon = 1, quantiles = false }
      influa.models.newcomer(small):fit(panel):save("ours")
      define(2)(small):fit(panel):save("theirs")
      local function value(fitted) return fitted:predict(panel):get("all", 1) end
      print(value(influa.models.newcomer(small):fit(panel)), value(influa.load "theirs"), value(influa.load "ours"))]]
    assert.equal("2.0\t2.0\t1.0\n", support.shell(support.folder(), "influa run -", script))
  end)

  it("works for every name that is built in now but was not at the release", function()
    local released = files.read("tests/released/3fe37e7/offered.txt")
    for _, name in ipairs(registry.built_in()) do
      assert.equal(released:find("function influa.models." .. name .. "\n", 1, true) ~= nil, registry.is_reserved(name))
    end
    assert.is_true(list.contains(registry.built_in(), "auto"))
  end)
end)
