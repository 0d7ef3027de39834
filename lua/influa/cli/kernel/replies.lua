--- The kernel's reply to each kind of request.
local Connection = require "influa.cli.kernel.connection"
local errors = require "influa.base.errors"
local history = require "influa.cli.kernel.history"
local json = require "influa.base.json"
local text = require "influa.base.text"
local version = require "influa.base.version"

---@type table<string, fun(kernel: influa.Kernel, request: table): table>
local replies = {}

local EMPTY_OBJECT = json.EMPTY_OBJECT
local ERROR_NAMES = { input = "Error", usage = "Error", fault = "Error", interrupt = "Interrupted" }

---@param request table
---@return string
local function code_of(request) return type(request.code) == "string" and request.code or "" end

--- Jupyter counts a cursor in characters.
---@param request table
---@return { before: string, after: string }
local function around_cursor(request)
  local code = text.as_utf8(code_of(request))
  local position = utf8.offset(code, math.max(0, math.tointeger(request.cursor_pos) or #code) + 1) or #code + 1
  return { before = code:sub(1, position - 1), after = code:sub(position) }
end

---@return table
function replies.kernel_info_request()
  return {
    protocol_version = Connection.PROTOCOL,
    implementation = "influa",
    implementation_version = version,
    language_info = { name = "lua", version = "5.4", mimetype = "text/x-lua", file_extension = ".lua" },
    banner = ('Influa %s. Try help() or influa.read("sample").'):format(version),
    help_links = {},
  }
end

--- The message, with the cell's line quoted under it.
---@param problem table
---@param cells { code: string }[]
---@return table
local function error_of(problem, cells)
  local lines = text.split(errors.describe(problem), "\n")
  local cell, line = (problem.where or problem.message):match("^cell (%d+):(%d+)")
  local code, number = cells[math.tointeger(tonumber(cell or "")) or 0], 0
  for source in (code and code.code .. "\n" or ""):gmatch("([^\n]*)\n") do
    number = number + 1
    if number == tonumber(line) then table.insert(lines, 2, ("  %d | %s"):format(number, source)) end
  end
  return { ename = ERROR_NAMES[problem.kind], evalue = problem.message, traceback = lines }
end

---@param kernel influa.Kernel
---@param request table
---@return table
function replies.execute_request(kernel, request)
  local cell, is_silent = { code = code_of(request) }, request.silent == true
  local is_counted = not is_silent and request.store_history ~= false
  if is_counted then table.insert(kernel.cells, cell) end
  local count = #kernel.cells
  kernel.is_silent = is_silent
  if not is_silent then kernel:publish("execute_input", { code = cell.code, execution_count = count }) end
  local answer = kernel:ask { task = "execute", code = cell.code, name = is_counted and "cell " .. count or "input" }
  if answer.problem then
    local described = error_of(answer.problem, kernel.cells)
    if not is_silent then kernel:publish("error", described) end
    if not is_silent and request.stop_on_error ~= false then kernel:abandon_waiting() end
    described.status = "error"
    described.execution_count = count
    return described
  end
  if answer.result and not is_silent then
    cell.output = answer.result["text/plain"]
    kernel:publish("execute_result", { execution_count = count, data = answer.result, metadata = EMPTY_OBJECT })
  end
  return { execution_count = count, payload = {}, user_expressions = EMPTY_OBJECT }
end

---@param kernel influa.Kernel
---@param request table
---@return table
function replies.is_complete_request(kernel, request)
  local status = kernel:ask({ task = "check", code = code_of(request) }).status or "unknown"
  return { status = status, indent = status == "incomplete" and "  " or nil }
end

---@param kernel influa.Kernel
---@param request table
---@return table
function replies.complete_request(kernel, request)
  local before = around_cursor(request).before
  local answer = kernel:ask { task = "complete", before = before }
  local cursor, typed = utf8.len(before) or 0, utf8.len(answer.word or "") or 0
  return { matches = answer.matches or {}, cursor_start = cursor - typed, cursor_end = cursor, metadata = EMPTY_OBJECT }
end

---@param kernel influa.Kernel
---@param request table
---@return table
function replies.inspect_request(kernel, request)
  local around = around_cursor(request)
  local found = kernel:ask({ task = "inspect", before = around.before, after = around.after }).text
  return { found = found ~= nil, data = found and { ["text/plain"] = found } or EMPTY_OBJECT, metadata = EMPTY_OBJECT }
end

---@param kernel influa.Kernel
---@param request table
---@return table
function replies.history_request(kernel, request) return { history = history(kernel.cells, request) } end

---@return table
function replies.comm_info_request() return { comms = EMPTY_OBJECT } end

---@param kernel influa.Kernel
---@return table
function replies.interrupt_request(kernel)
  kernel.evaluator:interrupt()
  return {}
end

---@param kernel influa.Kernel
---@param request table
---@return table
function replies.shutdown_request(kernel, request)
  kernel.status = 0
  return { restart = request.restart == true }
end

return replies
