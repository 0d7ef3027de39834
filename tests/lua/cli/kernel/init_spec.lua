-- The Jupyter kernel, from a client of our own. scripts/test-kernel tries it with Jupyter's.
local files = require "influa.base.files"
local json = require "influa.base.json"
local list = require "influa.base.list"
local process = require "influa.core.process"
local support = require "tests.support"
local system = require "influa.core.system"

if not package.searchpath("influa.core.zmq", package.cpath) then
  return pending("the kernel (skipped: this build has no ZeroMQ)", function() end)
end

local contains = support.contains
local PATIENCE = 120 -- seconds; it only keeps a failure from hanging
local CLIENT = { shell = "dealer", control = "dealer", hb = "dealer", iopub = "subscriber" }

describe("the kernel #slow", function()
  local Connection, zmq = require "influa.cli.kernel.connection", require "influa.core.zmq"
  local client, kernel, sockets

  local function next_on(channel)
    local deadline = system.seconds() + PATIENCE
    while system.seconds() < deadline do
      local message = client:receive(channel)
      if message then return message end
      zmq.ready({ client.sockets[channel] }, 0.1)
    end
    error("nothing came on " .. channel)
  end

  -- What is published up to the end of a shell request, but for the kernel's states and the echo of the code.
  local function published()
    local messages = {}
    repeat
      local message = next_on("iopub")
      if message.kind ~= "status" and message.kind ~= "execute_input" then table.insert(messages, message) end
    until message.content.execution_state == "idle"
    return messages
  end

  local function ask(kind, content)
    client:send("shell", kind, content)
    return next_on("shell").content, published()
  end

  local function run(code) return ask("execute_request", { code = code }) end

  local function value_of(code) return select(2, run(code))[1].content.data["text/plain"] end

  before_each(function()
    sockets = os.tmpname() -- a socket's path must be short
    local settings = { transport = "ipc", ip = sockets, key = "secret", signature_scheme = "hmac-sha256" }
    for port, channel in ipairs { "shell", "control", "stdin", "hb", "iopub" } do
      settings[channel .. "_port"] = port
    end
    local path = support.path("connection.json", json.encode(settings))
    local from, to, id = process.fork()
    if id == 0 then
      local words = { "env", "-C", support.folder(), support.PROGRAM, "kernel", "run", path }
      process.send(to, process.run(words, from, io.tmpfile(), io.tmpfile()) .. "\n")
      process.leave()
    end
    kernel = { id = id, from = from }
    client = Connection.open(settings, CLIENT)
    repeat -- a subscriber misses what comes before it has joined
      client:send("shell", "kernel_info_request", json.EMPTY_OBJECT)
      next_on("shell")
    until zmq.ready({ client.sockets.iopub }, 0.2)[client.sockets.iopub]
    while zmq.ready({ client.sockets.iopub }, 0.2)[client.sockets.iopub] do
      client:receive("iopub")
    end
  end)

  after_each(function()
    client:close()
    process.stop(kernel.id)
    for port = 1, 5 do
      os.remove(sockets .. "-" .. port)
    end
    os.remove(sockets)
  end)

  it("shows text, tables and figures in their order, and keeps locals", function()
    local _, shown = run [[
      local rows = influa.rows({ "place" }, {}, { { place = "<b>" } })
      print("before")
      print(rows)
      influa.jobs.map({ 1, 2 }, function(i) if i == 2 then io.write("from a worker \xff\n") end return i end)
      influa.read("sample"):plot()]]
    assert.same({ "stream", "display_data", "stream", "execute_result" }, list.pluck(shown, "kind"))
    contains(shown[2].content.data["text/html"], "<td>&lt;b&gt;</td>")
    assert.equal("from a worker ?\n", shown[3].content.text)
    contains(shown[4].content.data["image/svg+xml"], "<svg")
    assert.equal("1", value_of("#rows"))
    run("x = 5\n- 2")
    assert.equal("3", value_of("x"))
  end)

  it("gives an error with its line, and skips the cells behind it", function()
    run("function add(a)\n  return a + nil\nend")
    client:send("shell", "execute_request", { code = "os.execute('sleep 0.5')\nadd(1)" })
    client:send("shell", "execute_request", { code = "ran = true" })
    local reply = next_on("shell").content
    contains(reply.traceback[1], "cell 1:2:")
    assert.equal("  2 |   return a + nil", reply.traceback[2])
    assert.equal("aborted", next_on("shell").content.status)
    published()
    published()
    assert.equal("nil", value_of("ran"))
    contains(run('x = 1\ninflua.read("absent.csv")').traceback[1], "cell 4:2: ")
  end)

  it("answers heartbeats while it works, can be interrupted, and ends when told", function()
    client:send("shell", "execute_request", { code = "kept = 7\nprint('started')\nwhile true do end" })
    repeat
    until next_on("iopub").kind == "stream"
    zmq.send(client.sockets.hb, { "", "ping" })
    zmq.ready({ client.sockets.hb }, PATIENCE)
    assert.same({ "", "ping" }, zmq.receive(client.sockets.hb))
    client:send("control", "interrupt_request", json.EMPTY_OBJECT)
    assert.equal("Interrupted", next_on("shell").content.ename)
    published()
    published()
    assert.equal("7", value_of("kept"))
    client:send("control", "shutdown_request", { restart = false })
    assert.equal("0", kernel.from:read("l"))
  end)

  it("drops what is wrongly signed, broken or sent again", function()
    run("count = 0")
    local parts = { '{"msg_type":"execute_request"}', "{}", "{}", '{"code":"count = count + 1"}' }
    local signed = list.concat({ "<IDS|MSG>", client:signature(parts) }, parts)
    for _, frames in ipairs {
      list.concat({ "<IDS|MSG>", ("0"):rep(64) }, parts),
      list.concat({ "<IDS|MSG>", "" }, parts),
      { "junk" },
      signed,
      signed,
    } do
      zmq.send(client.sockets.shell, frames)
    end
    next_on("shell")
    published()
    assert.equal("1", value_of("count"))
  end)

  it("completes and describes, counting in characters", function()
    local reply = ask("complete_request", { code = '"ü"; influa.backt(x)', cursor_pos = 17 })
    assert.same({ { "influa.backtest" }, 5, 17 }, { reply.matches, reply.cursor_start, reply.cursor_end })
    reply = ask("inspect_request", { code = "influa.backtest { data = f(1), ", cursor_pos = 31 })
    contains(reply.data["text/plain"], "\nrefit")
    assert.is_false(ask("inspect_request", { code = "no.such", cursor_pos = 7 }).found)
  end)

  it("says so when a cell ends the process", function() contains(run("os.exit(0)").evalue, "the kernel has ended") end)

  it("runs the example notebook", function()
    local cells = json.decode(files.read("scripts/examples/forecast.ipynb")).cells
    local code_cells = list.filter(cells, function(cell) return cell.cell_type == "code" end)
    for _, cell in ipairs(code_cells) do
      assert.equal("ok", run(table.concat(cell.source)).status)
    end
    assert.is_true(#code_cells > 3)
  end)
end)

describe("kernel install", function()
  it("tells Jupyter how to start this program", function()
    local folder = support.folder()
    support.shell(folder, 'JUPYTER_DATA_DIR="$PWD/data" influa kernel install')
    local kernel = json.decode(files.read(folder .. "/data/kernels/influa/kernel.json"))
    assert.same({ "kernel", "run", "{connection_file}" }, { table.unpack(kernel.argv, 2) })
    assert.equal(0, (support.execute { kernel.argv[1], "--version" }))
  end)
end)
