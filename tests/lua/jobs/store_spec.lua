local files = require "influa.base.files"
local support = require "tests.support"

local contains = support.contains

local function backtest(data, out, ...)
  local words = {
    support.PROGRAM,
    "backtest",
    data,
    "--models",
    "persistence,ridge,mlp",
    "--from",
    "2016w10",
    "--refit",
    "6",
    "--out",
    out,
    ...,
  }
  local status, output, warnings = support.execute(words)
  assert.equal(0, status, warnings)
  return files.read(out .. "/forecasts.csv"), warnings, output
end

-- Its tasks leave their process number in a folder. While the file `hold` exists, the last two wait.
local SCRIPT = [[
local influa, process = require "influa", require "influa.core.process"
local folder = arg[1]
influa.jobs.resume(folder .. "/tasks")
print(table.concat(influa.jobs.map({ 1, 2, 3, 4 }, function(i)
  influa.write_file(("%s/started-%d"):format(folder, i), tostring(process.id()))
  for _ = 1, 600 do
    if i > 2 and io.open(folder .. "/hold") then process.first_ready({}, 0.05) end
  end
  return influa.tensor.uniform({ 1 })[1] * #influa.read(folder .. "/data.csv")
end, { jobs = 2, key = tostring }), " "))
]]

describe("a run that is repeated #slow", function()
  it("skips finished tasks, but none whose data, seed or stored file has changed", function()
    local data, out = support.path("data.csv", support.panel(80, 2):to_csv()), support.path("out")
    local first = backtest(data, out)
    local again, warnings = backtest(data, out, "--jobs", "1")
    assert.equal(first, again)
    contains(warnings, "9 of 9 tasks were finished already")
    local task = out .. "/.tasks/" .. files.list(out .. "/.tasks")[1]
    files.write(task, files.read(task):sub(1, -9) .. "12345678") -- still a whole file, with one wrong number
    contains(select(2, backtest(data, out)), "8 of 9 tasks")
    assert.is_nil(select(2, backtest(data, out, "--seed", "2")):find("already"))
    files.write(data, support.panel(80, 2, 5):to_csv())
    assert.equal(backtest(data, support.path("fresh")), (backtest(data, out)))
  end)

  it("after kill -9 leaves no process, and finishes as an undisturbed one does", function()
    local function prepare() return support.path("data.csv", support.panel(9, 1):to_csv()):match("^(.*)/") end
    local folder, script = prepare(), support.path("script.lua", SCRIPT)
    files.write(folder .. "/hold", "")
    local _, survivors = support.execute {
      "timeout",
      "60",
      "sh",
      "-c",
      [[
      "$0" run "$1" "$2" &
      until [ -f "$2/started-3" ] && [ -f "$2/started-4" ] && [ "$(ls "$2/tasks" | grep -cv partial)" = 2 ]
      do sleep 0.05; done
      kill -9 $!; sleep 1
      for i in 3 4; do grep -s State: "/proc/$(cat "$2/started-$i")/status" | grep -v zombie; done; echo checked
    ]],
      support.PROGRAM,
      script,
      folder,
    }
    assert.equal("checked\n", survivors)
    os.remove(folder .. "/hold")
    local _, resumed, warnings = support.influa { "run", script, folder }
    contains(warnings, "2 of 4 tasks")
    assert.equal(select(2, support.influa { "run", script, prepare() }), resumed)

    files.write(folder .. "/data.csv", support.panel(10, 1):to_csv()) -- read only inside the tasks
    assert.equal("", (select(3, support.influa { "run", script, folder })))
    files.write(script, SCRIPT .. "-- edited")
    assert.equal("", (select(3, support.influa { "run", script, folder })))
  end)
end)
