-- Only time/ and the date reader know how long a step is.
local influa = require "influa"
local sources = require "tests.support.sources"
local support = require "tests.support"

local list, tensor = influa.list, influa.tensor

local KNOW_OF_TIME = { "time/", "read/time/" }

describe("the length of a step", function()
  it("is in no arithmetic outside time/ and the date reader", function()
    local allowed = list.concat(KNOW_OF_TIME, { "read/parquet/" }) -- which packs numbers in groups of 7 bits
    for _, pattern in ipairs {
      "[^\n]*[*/%%+-] 7%f[^%w.][^\n]*",
      "[^\n]*%f[%w.]7 [*/][^\n]*",
      "[^\n]*%f[%w.]365%f[%D][^\n]*",
    } do
      local lines = sources.matches(pattern, allowed)
      assert.same({}, list.filter(lines, function(line) return not line:find("#bytes") end))
    end
    assert.same({ 'init.lua: "influa.time.weeks"' }, sources.matches('"influa%.time%.weeks"', KNOW_OF_TIME))
  end)

  for step, last_dates in pairs { day = { "2020-04-29", "2020-05-01" }, month = { "2029-12-01", "2030-02-01" } } do
    it("may be a " .. step .. " from a panel to its scores, its run folder and its report #slow", function()
      local values = support.panel(120, 2):target()
      local panel = influa.panel { values = values, start = "2020-01-01", step = step }
      local models = { "persistence", "seasonal_naive", influa.models.ridge { window = 3, features = "season" } }
      local result =
        support.quietly(influa.backtest, { data = panel, models = models, from = 110, to = 120, horizon = 2 })
      support.contains(result:to_csv(), ("persistence,location 1,%s,2,%s,"):format(table.unpack(last_dates)))
      local changes = (values:slice(1, 111) - values:slice(1, 110, 119)):abs()
      local scores = result:score { "mae", by = "horizon" }
      support.close(changes:mean(), tensor(scores:get({ model = "persistence", horizon = 1 }).mae))
      local folder = support.path("run")
      support.quietly(influa.write, result, folder)
      assert.equal(result:to_csv(), influa.load_run(folder):to_csv())
    end)
  end
end)
