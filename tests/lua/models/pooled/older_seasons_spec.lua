local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

describe("a fit", function()
  local states = support.panel(70, 3)
  states = states:with { values = states.values:floor(), locations = { "01", "02", "04" } }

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
