local support = require "tests.support"

local WEEKLY = support.path("weekly data.csv", support.panel(80, 2):to_csv())

describe("influa run", function()
  it("runs a script with its arguments, and points at the script's line", function()
    local source = 'print(arg[1], select("#", ...))\nrequire("influa").models.lstm { hiden = 1 }\n'
    local status, output, problems = support.influa { "run", support.path("s.lua", source), "--version", "b" }
    assert.same({ 1, "--version\t2\n" }, { status, output })
    support.contains(problems, "s.lua:2: lstm: unknown option 'hiden'")
  end)
end)

describe("a mistake in a user's model", function()
  local SCRIPT = [[
    local influa = require "influa"
    local function mistake(x)
      local y = %s
      return y
    end
    local mine = influa.define_network {
      name = "mine",
      network = function()
        return influa.nn.module {
          weight = influa.nn.parameter(influa.tensor.ones { 1 }),
          forward = function(self, x)
            return mistake(x) * self.weight
          end,
        }
      end,
    }
    local data = influa.read(arg[1])
    %s
  ]]
  local MISTAKES = {
    { name = "a Lua error", code = "x.absent.field", message = "attempt to index a nil value (field 'absent')" },
    { name = "a shape error", code = "x:matmul(influa.tensor.ones { 77, 3 })", message = "(77, 3)" },
  }
  local USES = {
    { name = "a fit", status = 1, code = "mine():fit(data)" },
    {
      name = "a backtest on two workers",
      status = 1,
      code = "influa.backtest { data = data, models = mine(), jobs = 2 }",
    },
    {
      name = "a backtest on two workers that another model survives",
      status = 0,
      code = 'influa.backtest { data = data, models = { "persistence", mine() }, jobs = 2 }',
    },
  }
  for _, mistake in ipairs(MISTAKES) do
    for _, use in ipairs(USES) do
      it(("shows its line and the calls, for %s in %s"):format(mistake.name, use.name), function()
        local script = support.path("mine.lua", SCRIPT:format(mistake.code, use.code))
        local status, _, problems = support.influa { "run", script, WEEKLY }
        assert.equal(use.status, status, problems)
        local message, calls = problems:match("^([^\n]*)\nstack traceback:\n(.*)$")
        support.contains(message, mistake.message)
        if status ~= 0 then support.contains(message, "mine.lua:3:") end
        assert.is_truthy(calls:find("mine%.lua:3: in function 'mistake'\n.*mine%.lua:12: .*mine%.lua:18: "), calls)
      end)
    end
  end

  for workers = 1, 2 do
    it(("is not taken for Ctrl-C when it ends in 'interrupted', with jobs = %d"):format(workers), function()
      local status, output, problems = support.influa(
        { "run", "-", WEEKLY, tostring(workers) },
        [[
        local influa = require "influa"
        local function give_up() error("the feed was interrupted") end
        local feed = influa.define { name = "feed", fit = give_up, predict = give_up }
        local data, jobs = influa.read(arg[1]), tonumber(arg[2])
        local result = influa.backtest { data = data, models = { feed(), "persistence" }, from = 70, jobs = jobs }
        print(#result.failures, result.failures[1].kind, #result:forecast("persistence").origins)
        feed():fit(data)
      ]]
      )
      assert.same({ 1, "10\tfault\t10\n" }, { status, output })
      support.contains(problems, "feed failed at 10 origins")
      support.contains(problems, "\ninflua: feed: -:2: the feed was interrupted\nstack traceback:")
    end)
  end
end)
