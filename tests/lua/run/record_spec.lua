local files = require "influa.base.files"
local html = require "influa.report.html"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

local contains, list, models = support.contains, influa.list, influa.models

describe("the record of a run", function()
  local panel = support.panel(60, 2)
  local repeating = influa.define {
    name = "repeating",
    options = { anything = influa.options.any() },
    fit = function(training) return { last = training:last_values() } end,
    predict = function(state, _, settings) return state.last:unsqueeze(2):expand { 2, #settings.horizons } end,
  }

  -- run.json decoded, the report, and run.json's text.
  local function written(result, given)
    local folder = support.path("run")
    influa.write(result, folder, given)
    local encoded = files.read(folder .. "/run.json")
    return json.decode(encoded), files.read(folder .. "/report.html"), encoded
  end

  local function forecast(model, data)
    local result = support.quietly(influa.forecast, { data = data or panel, models = model, quantiles = false })
    return result
  end

  it("names a borrowed panel by its checksum, and stays small #slow", function()
    local path = support.path("older.csv", support.panel(400, 30, 2):to_csv())
    local auto = models.auto { borrow = { influa.read(path) }, examples = 100 }
    local run, page, encoded = written(forecast(auto))
    local borrowed, input = run.models[1].options.borrow[1], run.inputs[1]
    assert.same({ path, "2015-01-10", 30 }, { borrowed.file, borrowed.from, borrowed.locations })
    local name = ("borrowed panel 1 (from %s)"):format(path)
    assert.same({ model = "auto", file = name, sha256 = borrowed.values_sha256 }, input)
    contains(page, ("<dt>auto also learnt from</dt><dd>%s. SHA-256 %s</dd>"):format(name, input.sha256))
    assert.is_true(#encoded < 4000)
  end)

  it("has the origins that a calibration left out", function()
    local picky = influa.define {
      name = "picky",
      fit = function() return {} end,
      predict = function(_, known)
        if #known == 40 then error("not this week", 0) end
        return known:last_values():unsqueeze(2)
      end,
    }
    local result = support.quietly(influa.forecast, { data = panel, models = picky(), horizon = 1 })
    local run, page = written(influa.merge { result, result })
    assert.equal(1, #run.warnings)
    local expected = "picky: 1 of the 30 past origins for its intervals were left out, first " .. panel:date(40)
    contains(run.warnings[1].message, expected)
    assert.same({ "code", "fields", "message", "model" }, list.keys(run.warnings[1]))
    contains(page, "<dt>Warning: picky</dt><dd>" .. expected)
  end)

  it("shows every warning, and counts the failures that it does not show", function()
    local result = forecast("persistence")
    for i = 1, 25 do
      table.insert(result.warnings, { model = "persistence", message = "warning " .. i })
      table.insert(result.failures, { model = "persistence", origin = panel:date(i), message = "failure " .. i })
    end
    local run, page = written(result)
    assert.same({ 25, 25 }, { #run.warnings, #run.failures })
    contains(page, "warning 25")
    contains(page, "25 in all, of persistence")
  end)

  it("spells out every option of a model inside another", function()
    local inner = models.lstm { window = 7, features = { { "season", harmonics = 3 } } }
    local run, page = written(forecast(repeating { anything = { inner } }))
    local recorded = run.models[1].options.anything[1]
    assert.same({ "name", "options" }, list.keys(recorded))
    assert.same(list.keys(inner.options), list.keys(recorded.options))
    for key in pairs(inner.options) do
      contains(page, " " .. key .. " = ")
    end
    contains(page, "window = 7")
    contains(page, "harmonics = 3")
  end)

  it("describes what JSON cannot hold", function()
    local odd = { weights = influa.tensor.ones { 500, 500 }, limit = math.huge, name = "caf\xe9" }
    odd.itself = odd
    odd.loss = load("return function() end", "@mine.lua")()
    local run, _, encoded = written(forecast(repeating { anything = odd }))
    local recorded = run.models[1].options.anything
    assert.same({ 500, 500 }, recorded.weights.shape)
    assert.same({ "inf", "caf?" }, { recorded.limit, recorded.name })
    assert.same({ "an enclosing table", "function at mine.lua:1" }, { recorded.itself, recorded.loss })
    assert.is_true(#encoded < 4000)
  end)

  it("tells apart fits that were made beforehand", function()
    local model = repeating { quantiles = false }
    local run, page = written(forecast(model:fit(panel:slice(1, 50))))
    local other_run = written(forecast(model:fit(support.panel(50, 2, 9))))
    local fitted = run.models[1].fitted
    assert.equal(panel:date(50), fitted.through)
    assert.not_equal(fitted.sha256, other_run.models[1].fitted.sha256)
    contains(page, ("weeks through %s. What it learnt has SHA-256 %s"):format(fitted.through, fitted.sha256))
  end)

  it("has the files that were read, the leads of covariates, and what a script made of the data", function()
    local path = support.path("cases.csv", panel:to_csv())
    local searches = support.path("searches.csv", support.panel(62, 2, 3):to_csv())
    local data = influa.read(path):join(influa.read(searches), { name = "searches", lead = 2 })
    data = data:join(influa.read_bytes(panel:to_csv()), { name = "unfiled" })
    local run, page = written(forecast(repeating(), data))
    assert.same({ path, searches }, list.pluck(run.inputs, "file"))
    assert.same({ searches = 2, unfiled = 0 }, run.data.leads)
    contains(page, "searches (lead 2), unfiled (lead 0)")
    contains(page, ("%s. SHA-256 %s"):format(searches, files.checksum(files.read(searches))))
    local doubled = written(forecast(repeating(), data:with { values = data.values * 2 }))
    assert.same(run.inputs, doubled.inputs)
    assert.not_equal(run.data.values_sha256, doubled.data.values_sha256)
  end)

  it("has the command's options and the protocol", function()
    local result = forecast("persistence")
    result.protocol = "With hindsight."
    local run, page = written(result, { command = { as_of = "2016-01-02" } })
    assert.same({ "2016-01-02", "With hindsight." }, { run.options.as_of, run.protocol })
    contains(page, html.escape('as_of = "2016-01-02"'))
    contains(page, "With hindsight.</p>")
  end)
end)
