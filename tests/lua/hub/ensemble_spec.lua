local files = require "influa.base.files"
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local submitted_rows = require "tests.lua.hub.rows"
local support = require "tests.support"

local contains, hub = support.contains, influa.hub
local HEADER, FIRST, SECOND = submitted_rows.HEADER, submitted_rows.FIRST, submitted_rows.SECOND
local rows, quantiles = submitted_rows.of, submitted_rows.quantiles

describe("an ensemble", function()
  it("keeps the optional levels that all its members give, and names the others", function()
    local tasks = invented.edited(function(task) task.output_type.quantile.output_type_id.optional = { 0.25, 0.75 } end)
    local folder = invented.clone(tasks, {
      [FIRST] = HEADER .. quantiles(10, 30, 50) .. rows("quantile", { [0.25] = 20, [0.75] = 40 }),
      [SECOND] = HEADER .. quantiles(20, 40, 60) .. rows("quantile", { [0.25] = 30 }),
    })
    local made, warning = support.warns("levels_left_out", hub.ensemble, { hub = folder })
    local expected = rows("quantile", { [0.125] = 15, [0.25] = 25, [0.5] = 35, [0.875] = 55 }):gsub('"', "")
    assert.equal(HEADER .. expected, made.csv)
    contains(warning.message, "0.75")
  end)

  it("tells whether any samples were left out", function()
    local plain = HEADER .. quantiles(1, 2, 3)
    local with_sample = plain .. rows("sample", { 5 })
    assert.is_false(hub.ensemble({ hub = invented.clone(nil, { [FIRST] = plain }) }).had_samples)
    assert.is_true(hub.ensemble({ hub = invented.clone(nil, { [FIRST] = with_sample }) }).had_samples)
  end)
end)

describe("an ensemble with a name", function()
  local function clone()
    local tasks = invented.edited(function(task) task.task_ids.weeks_ahead = { optional = { 2 } } end)
    return invented.clone(tasks, { [FIRST] = HEADER .. quantiles(1, 2, 3), [SECOND] = HEADER .. quantiles(3, 4, 5) })
  end

  it("is written and validated by one call, and is no member of the next", function()
    local folder = clone()
    local made = support.quietly(hub.ensemble, { hub = folder, name = "e-f" })
    assert.same({ 2, 3, 4 }, influa.list.map(made.submission.rows, function(row) return row.value end))
    assert.same({ folder .. "/model-output/e-f/2024-02-05-e-f.csv", true }, { made.path, made.is_valid })
    assert.equal(made.csv, files.read(made.path))
    assert.same({ "a-b", "c-d" }, support.quietly(hub.ensemble, { hub = folder, name = "e-f" }).members)
  end)

  it("is what the command writes", function()
    local folder = clone()
    local status, output, warnings = invented.run("ensemble", folder, "--name", "e-f", "--method", "mean")
    assert.equal(0, status, warnings)
    assert.equal(hub.ensemble({ hub = folder, method = "mean", exclude = "e-f" }).csv, files.read(output:sub(1, -2)))
    contains(warnings, "2024-02-05 is the mean of a-b, c-d")
  end)

  it("refuses to exclude a model that is not there; without a name, that is a warning", function()
    local folder = clone()
    support.refuses("unknown_exclusion", hub.ensemble, { hub = folder, name = "e-f", exclude = "c-e" })
    support.warns("unknown_exclusion", hub.ensemble, { hub = folder, exclude = "c-e" })
    assert.equal(2, (invented.run("ensemble", folder, "--name", "e-f", "--exclude", "c-e")))
  end)

  it(
    "is the only one that is written",
    function() support.warns("unused_option", hub.ensemble, { hub = clone(), out = support.folder() }) end
  )
end)
