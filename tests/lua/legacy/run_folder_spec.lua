local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

local function copy_of(fixture)
  local folder = support.path("run")
  support.execute { "cp", "-r", "tests/formats/" .. fixture, folder }
  return folder
end

describe("a run folder of an earlier format", function()
  local forecast = influa.forecast { data = support.panel(30, 1), models = "persistence", horizon = 1 }
  local QUICK = { recent = 0, peak = false }

  it("loads without a warning, and can be written over", function()
    for _, fixture in ipairs { "1/run", "2/run", "2/forecast_run" } do
      local folder = copy_of(fixture)
      support.is_silent(influa.load_run, folder)
      support.is_silent(influa.write, forecast, folder, QUICK)
      assert.same({ "data.safetensors", "forecasts.csv", "report.html", "run.json", "summary.csv" }, files.list(folder))
    end
  end)

  it("does not own a file that its run cannot have written", function()
    local folder = copy_of("2/forecast_run")
    files.write(folder .. "/scores.csv", "pupil,score\n")
    influa.write(forecast, folder, QUICK)
    assert.equal("pupil,score\n", files.read(folder .. "/scores.csv"))
    folder = copy_of("1/run")
    files.write(folder .. "/summary.csv", "mine")
    support.refuses("would_overwrite", influa.write, forecast, folder, QUICK)
  end)

  it("draws a warning wherever its forecasts were cut", function()
    local folder = copy_of("2/forecast_run")
    local path = folder .. "/forecasts.csv"
    local whole = files.read(path)
    local first_location = whole:match("\n([^,]*,[^,]*),")
    local _, end_of_first_location = whole:find("^.*\n" .. first_location .. ",[^\n]*\n")
    for _, cut in ipairs { whole:sub(1, -2), whole:match("^(.*\n).+\n$"), whole:sub(1, end_of_first_location) } do
      files.write(path, cut)
      support.warns("damaged_file", influa.load_run, folder)
    end
  end)

  it("does not make up the history that format 1 lacks", function()
    local loaded = influa.load_run("tests/formats/1/run")
    support.refuses("too_little_data", loaded.score, loaded, { "mase" })
  end)
end)
