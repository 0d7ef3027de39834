local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

local contains, run = support.contains, support.influa
local DATA = support.path("weekly data.csv", support.panel(80, 2):to_csv())

describe("influa", function()
  it("converts standard input", function()
    assert.same({ 0, "location,date,value\nUS,2024-01-06,5\n", "" }, {
      run({ "convert", "-", "--where", "age=all" }, "date,state,age,value\n2024-01-06,US,all,5\n2024-01-06,US,old,2\n"),
    })
  end)

  it("forecasts, and records how", function()
    local out = support.path("out")
    local status, output = run {
      "forecast", DATA, "--models", "persistence,ridge", "--horizon", "2", "--seed", "7", "--out", out,
    }
    assert.equal(0, status)
    contains(output, "Forecast by ridge from 2016-07-16")
    contains(files.read(out .. "/forecasts.csv"), "\nridge,B,2016-07-16,2,2016-07-30,,")
    local record = json.decode(files.read(out .. "/run.json"))
    assert.same({ 7, files.checksum(files.read(DATA)) }, { record.seed, record.inputs[1].sha256 })
  end)

  it("joins covariates, and nowcasts from those known after the origin", function()
    local whole = influa.panel {
      values = influa.random.with_seed(1, influa.tensor.uniform, { 201 }) + 1, start = "2015w01", locations = "B",
    }
    local data, out = support.path("data.csv", whole:slice(1, 200):to_csv()), support.path("out")
    local searches = support.path("searches.csv", (whole:to_csv():gsub("value", "flu")))
    local status = run {
      "forecast", data, "--models", "ar", "--horizon", "1", "--nowcast", searches .. ":flu", "--covariate", data,
      "--out", out,
    }
    assert.equal(0, status)
    support.close(whole:series("B")[-1],
      tonumber(files.read(out .. "/forecasts.csv"):match("ar,B,[^\n]*,,([^,]*)")), 0.01)
    assert.equal(3, #json.decode(files.read(out .. "/run.json")).inputs)
  end)

  it("backtests to the same bytes on one worker and two", function()
    local written = influa.list.map({ "1", "2" }, function(jobs)
      local out = support.path("out")
      assert.equal(0, (run {
        "backtest", DATA, "--models", "ridge,mlp", "--from", "2016w20", "--refit", "4", "--jobs", jobs, "--out", out,
      }))
      return files.read(out .. "/forecasts.csv")
    end)
    assert.equal(written[1], written[2])
    contains(written[1], "\nmlp,A,2016-05-21,1,")
  end)

  it("keeps what it can when a model fails at some origins, and exits 1", function()
    local out = support.path("out")
    local status, output, problems = run { "backtest", DATA, "--models", "ridge", "--from", "2015w08", "--out", out }
    assert.equal(1, status)
    contains(output, "2 failures")
    contains(problems, "ridge failed at 2 origins")
    contains(files.read(out .. "/scores.csv"), "\nridge,4,")
  end)

  it("runs a script with its arguments, and points at the script's line", function()
    local script = support.path("s.lua",
      'print(arg[1], select("#", ...))\nrequire("influa").models.lstm { hiden = 1 }\n')
    local status, output, problems = run { "run", script, "--flag", "b" }
    assert.same({ 1, "--flag\t2\n" }, { status, output })
    contains(problems, "s.lua:2: lstm: unknown option 'hiden'")
  end)

  it("evaluates piped input, with lasting locals and entries of several lines", function()
    local status, output, problems = run({},
      "local x = 20\nfunction f(y)\n  return x + y\nend\nf(1)\nnope()\n{ a = f(2),\n 5 }\n")
    assert.same({ 1, "21\n{ 5, a = 22 }\n" }, { status, output })
    contains(problems, "input:1: attempt to call a nil value (global 'nope')")
  end)

  it("has help and a version everywhere", function()
    for _, command in ipairs { "demo", "inspect", "data", "convert", "forecast", "backtest", "hub", "reproduce",
      "run" } do
      contains(select(2, run { "--help" }), "  " .. command)
      contains(select(2, run { command, "--help" }), "Usage: influa " .. command)
      assert.same({ 0, "influa " .. influa.version .. "\n", "" }, { run { command, "--version" } })
    end
  end)

  local MISTAKES = {
    { 1, "cannot read missing.csv", { "forecast", "missing.csv" } },
    { 1, "no column of numbers", { "forecast", support.path("words.csv", "date,note\n2024-01-06,hello\n") } },
    { 1, "too few weeks", { "forecast", support.path("short.csv", support.panel(5, 1):to_csv()), "--models", "lstm" } },
    { 2, "did you mean 'forecast'?", { "forcast" } },
    { 2, "unknown option '--horizn'", { "forecast", DATA, "--horizn", "3" } },
    { 2, "--horizon must be a whole number", { "forecast", DATA, "--horizon", "0" } },
    { 2, "did you mean 'lstm'?", { "forecast", DATA, "--models", "lsmt" } },
    { 2, "neither a date", { "backtest", DATA, "--from", "soon" } },
    { 2, "zhang2018", { "reproduce", "zhang" } },
  }
  for _, mistake in ipairs(MISTAKES) do
    it("exits with one message and no output for: " .. mistake[2], function()
      local out = support.path("out")
      local status, output, problems = run(influa.list.extend(mistake[3], { "--out", out }))
      assert.same({ mistake[1], "", 1 }, { status, output, select(2, problems:gsub("\n", "")) })
      contains(problems, mistake[2])
      assert.is_nil(files.kind(out))
    end)
  end

  for _, level in ipairs { "national", "states" } do
    support.with_data(it, pending, "forecasts FluView's " .. level .. " export with an LSTM #slow", function()
      local status, output = run {
        "forecast", support.DATA .. "/ilinet-" .. level .. "/ILINet.csv", "--models", "lstm", "--horizon", "4",
      }
      assert.equal(0, status)
      contains(output, "2025-08-30")
      assert.is_truthy(output:find(level == "states" and "\nWyoming +%d%.%d" or "\nNational +%d%.%d"))
    end)
  end
end)
