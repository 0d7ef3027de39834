local files = require "influa.base.files"
local process = require "influa.core.process"
local support = require "tests.support"

describe("a program that is run through pipes", function()
  local MORE_THAN_A_PIPE_HOLDS = ("0123456\0"):rep(1 << 17)

  it("can write to both streams before it has read all its input", function()
    local status, output, complaints = process.capture({ "tee", "/dev/stderr" }, MORE_THAN_A_PIPE_HOLDS)
    assert.equal(0, status)
    assert.is_true(output == MORE_THAN_A_PIPE_HOLDS)
    assert.is_true(complaints == MORE_THAN_A_PIPE_HOLDS)
  end)

  it("may leave its input unread, or have none", function()
    assert.same({ 3, "", "" }, { process.capture({ "sh", "-c", "exit 3" }, MORE_THAN_A_PIPE_HOLDS) })
    assert.same({ 0, "", "" }, { process.capture({ "cat" }, "") })
  end)
end)

describe("a picture", function()
  local SAVING = support.path(
    "save.lua",
    [[
    local influa = require "influa"
    local panel = influa.panel { values = influa.tensor.range(1, 3000):reshape { -1, 2 }, start = "1990w01" }
    if arg[1] == "-" then
      io.write(influa.plot.series(panel):render("svg"))
    elseif arg[1]:find("html$") then
      influa.report(influa.forecast { data = panel, models = "persistence", quantiles = false }, arg[1])
    else
      influa.plot.series(panel):save(arg[1])
    end
  ]]
  )
  local FILES = { "plot.svg", "plot.png", "plot.pdf", "plot.txt", "report.html" }
  local NO_ROOM = "trap '' XFSZ; ulimit -f 1" -- writes past 512 bytes fail, as on a full disk

  local function save_after(preparation, path)
    return support.execute { "sh", "-c", preparation .. '; exec "$@"', "sh", support.PROGRAM, "run", SAVING, path }
  end

  -- A shell command that puts a script in gnuplot's place. In it, `real` runs gnuplot itself.
  local function stand_in(body)
    local path = support.path("gnuplot", "#!/bin/sh\nreal() { PATH=${PATH#*:} gnuplot /dev/stdin; }\n" .. body)
    support.execute { "chmod", "+x", path }
    return ("PATH='%s':$PATH"):format(path:match("^(.*)/"))
  end

  local function check_refused(preparation, name, message)
    local path = support.path(name, "earlier")
    local status, _, problems = save_after(preparation, path)
    assert.equal(1, status)
    support.contains(problems, message)
    assert.equal("earlier", files.read(path))
    assert.same({ name }, files.list(path:match("^(.*)/")))
  end

  for _, name in ipairs(FILES) do
    it(
      "that arrives cut off leaves an earlier " .. name,
      function() check_refused(stand_in("real | head -c -40"), name, "gnuplot stopped before the picture was whole") end
    )

    it(
      "that the disk has no room for leaves an earlier " .. name,
      function() check_refused(NO_ROOM, name, "cannot write") end
    )
  end

  it("is refused when gnuplot lost the end of its script, though it drew the rest", function()
    local without_last_layer = stand_in([[sed '/^plot /{s/, \$layer2.*//;q}' | real]])
    check_refused(without_last_layer, "plot.svg", "gnuplot stopped before the picture was whole")
  end)

  it("says how gnuplot failed", function()
    check_refused(stand_in("echo 'out of ink' >&2; exit 1"), "plot.svg", "gnuplot failed: out of ink")
    check_refused(stand_in("exit 2"), "plot.svg", "gnuplot failed: its exit status was 2")
    check_refused(stand_in("kill -9 $$"), "plot.svg", "gnuplot failed: it was ended by signal 9")
    check_refused("PATH=/nonexistent", "plot.svg", "plots need gnuplot")
  end)

  it("is drawn whole with no room on the disk, and with standard input closed", function()
    local _, whole = save_after("true", "-")
    local command = ('(%s; exec "$@" <&-) | cat'):format(NO_ROOM)
    local _, limited = support.execute { "sh", "-c", command, "sh", support.PROGRAM, "run", SAVING, "-" }
    support.contains(whole, "</svg>")
    assert.equal(whole, limited)
  end)
end)
