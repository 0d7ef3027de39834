local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

local T = influa.tensor

local function variant(value)
  local function predict(_, _, options) return T.full({ 1, #options.horizons }, value) end
  return influa.define { name = "variant", options = { quantiles = false }, fit = function() end, predict = predict }
end

local panel = influa.panel { values = T.range(1, 30), start = "2024w01" }

local function value_of(fitted) return fitted:predict(panel):get("all", 1) end

-- The start of a script. Its variants have the same source text, and differ only in an upvalue.
local PRELUDE = [[
local influa = require "influa"
local panel = influa.panel { values = { 1, 2, 3, 4, 5, 6 }, start = "2024w01" }
local function variant(value)
  local function predict() return { { value + (OFFSET or 0) } } end
  return influa.define { name = "variant", fit = function() end, predict = predict } { horizon = 1, quantiles = false }
end
local function show(model)
  io.write(influa.forecast({ data = panel, models = model, quantiles = false }).forecasts[1]:get("all", 1), " ")
end
]]

describe("a run that is resumed #slow", function()
  local function run(folder, script, value)
    files.write(folder .. "/script.lua", PRELUDE .. 'influa.jobs.resume("tasks")\n' .. script)
    local output = support.shell(folder, ("VALUE=%d influa run script.lua 2>warnings"):format(value or 0))
    return output, select(2, files.read(folder .. "/warnings"):gsub("finished already", ""))
  end

  it("keeps the variants of a name apart, and resumes each", function()
    local folder, script = support.folder(), "local first = variant(1); show(variant(2)); show(first); show(variant(3))"
    assert.same({ "2 1 3 ", 0 }, { run(folder, script) })
    assert.same({ "2 1 3 ", 3 }, { run(folder, script) })
  end)

  it("computes again only what a changed definition made", function()
    local folder, script = support.folder(), 'show(variant(tonumber(os.getenv "VALUE"))); show(variant(9))'
    assert.same({ "1 9 ", 0 }, { run(folder, script, 1) })
    assert.same({ "2 9 ", 1 }, { run(folder, script, 2) })
  end)

  it("notices a variable that changed after the model was defined", function()
    local script = "local model = variant(1); show(model); OFFSET = 5; show(model)"
    assert.same({ "1 6 ", 0 }, { run(support.folder(), script) })
  end)
end)

describe("variants of a name", function()
  it("stay apart across MPI ranks #slow #mpi", function()
    local script = PRELUDE
      .. [[
      local fits = influa.jobs.map({ variant(1), variant(2), variant(3) }, function(model) return model:fit(panel) end)
      for _, fitted in ipairs(fits) do
        io.write(fitted:predict(panel):get("all", 1), " ")
      end]]
    local folder = support.folder()
    files.write(folder .. "/script.lua", script)
    local output = support.shell(folder, "mpirun --allow-run-as-root --oversubscribe -n 2 influa run script.lua")
    support.contains(output, "1 2 3 ")
  end)

  it("that were defined in a worker are never mistaken for others", function()
    local function fit_variant(value) return variant(value)():fit(panel) end
    local fits = influa.jobs.map({ 71, 72 }, fit_variant, { jobs = 2 })
    variant(73)
    support.refuses("unknown_name", value_of, fits[1])
    variant(72)
    assert.equal(72, value_of(fits[2]))
  end)
end)

describe("a saved model", function()
  it("takes the current definition, with a warning if that is another", function()
    local path = support.path("variant.safetensors")
    variant(41)():fit(panel):save(path)
    variant(41)
    assert.equal(41, value_of(support.is_silent(influa.load, path)))
    variant(42)
    assert.equal(42, value_of((support.warns("other_definition", influa.load, path))))
  end)

  it("draws that warning if it holds two variants of one name #slow", function()
    local folder = support.folder()
    local saving = "influa.models.ensemble { models = { variant(1), variant(2) }, horizon = 1, quantiles = false }"
    support.shell(folder, "influa run -", PRELUDE .. saving .. ':fit(panel):save("saved")')
    local output = support.shell(folder, "influa run - 2>&1", PRELUDE .. 'variant(2); influa.load("saved")')
    support.contains(output, "another definition")
  end)

  it("draws that warning in a later run only if the code has changed #slow", function()
    local folder, loading = support.folder(), 'variant(os.time()); influa.load("saved")'
    support.shell(folder, "influa run -", PRELUDE .. 'variant(1):fit(panel):save("saved")')
    local reformatted = "local unrelated = 1\n" .. PRELUDE:gsub("value%f[%W]", "level"):gsub(" return ", "\n return ")
    assert.equal("", support.shell(folder, "influa run - 2>&1", reformatted .. loading))
    local changed = PRELUDE:gsub("value %+", "value -")
    support.contains(support.shell(folder, "influa run - 2>&1", changed .. loading), "another definition")
  end)
end)
