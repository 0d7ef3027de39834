--- What the evaluator does for a notebook: run a cell, complete a word, and describe one.
local Figure = require "influa.report.figure"
local Rows = require "influa.base.rows"
local complete = require "influa.cli.complete"
local entries = require "influa.cli.entries"
local errors = require "influa.base.errors"
local help = require "influa.cli.help"
local html = require "influa.report.html"
local list = require "influa.base.list"
local process = require "influa.core.process"

local tasks = {}

local MAX_ROWS = 200

--- A value in each form that a notebook may show, by media type.
---@alias influa.Bundle table<string, string>

---@type fun(bundle: influa.Bundle)
local publish

---@param value any
---@return boolean
local function is_rich(value) return getmetatable(value) == Figure or getmetatable(value) == Rows end

---@param value any
---@return influa.Bundle
local function bundle_of(value)
  if getmetatable(value) == Figure then
    return { ["image/svg+xml"] = value:render("svg"), ["text/plain"] = "Figure: " .. value.title }
  end
  if getmetatable(value) ~= Rows then return { ["text/plain"] = entries.text_of(value) } end
  local shown = Rows.new(value.keys, value.values, list.copy(value, MAX_ROWS))
  local note = #shown < #value and ("The first %d of %d rows."):format(#shown, #value) or nil
  return {
    ["text/html"] = html.table(shown) .. (note and html.element("p", note) or ""),
    ["text/plain"] = tostring(shown) .. (note and "\n" .. note or ""),
  }
end

--- Defines the notebook's globals. `print` shows figures and tables as such, and `display` shows anything.
---@param show fun(bundle: influa.Bundle)
function tasks.prepare(show)
  local print_text, own_id = print, process.id()
  publish = show
  entries.define_globals()
  ---@param ... any
  local function display(...)
    for i = 1, select("#", ...) do
      local value = select(i, ...)
      if process.id() == own_id then
        publish(bundle_of(value))
      else
        print_text(value) -- a worker cannot publish
      end
    end
  end
  _G.display = display
  ---@param ... any
  function _G.print(...)
    if list.find({ ... }, is_rich) then
      display(...)
    else
      print_text(...)
    end
  end
end

--- Of several values, the last is the result and the others are displayed.
---@param request { code: string, name: string }
---@return { result: influa.Bundle? }
function tasks.execute(request)
  local chunk, syntax_error = entries.compile(request.code, "=" .. request.name)
  if not chunk then return errors.fail("syntax_error", "%s", syntax_error) end
  local values = table.pack(chunk())
  if values.n == 0 then return {} end
  for i = 1, values.n - 1 do
    publish(bundle_of(values[i]))
  end
  return { result = bundle_of(values[values.n]) }
end

---@param request { code: string }
---@return { status: string }
function tasks.check(request)
  local chunk, _, unfinished = entries.compile(request.code, "=cell")
  if chunk then return { status = "complete" } end
  return { status = unfinished and "incomplete" or "invalid" }
end

---@param request { before: string } the code up to the cursor
---@return { word: string, matches: string[] }
function tasks.complete(request)
  local line = request.before:match("[^\n]*$") or ""
  local name = (line:match("[%w_.:]*$") or ""):gsub("^.*%.%.", "")
  local is_in_string = line:find("[\"'][^\"']*$") ~= nil
  local word = is_in_string and line:match("[%w_.:/\128-\255-]*$") or name
  if not is_in_string and word:find("^[.:]") then return { word = "", matches = {} } end -- after a call
  local ok, matches = pcall(complete, line, word) -- a name before a dot may hold nothing
  if not ok or not matches then return { word = word, matches = {} } end
  if #matches > 1 then table.remove(matches, 1) end -- their common start
  return { word = word, matches = matches }
end

--- The value of a name such as "influa.read" or "cases:slice", with no call made.
---@param name string
---@return any
local function value_named(name)
  local value = _G
  for key in name:gmatch("[%w_]+") do
    value = value[key]
  end
  return value
end

--- Describes the name at the cursor, or else the function whose arguments are being typed.
---@param request { before: string, after: string }
---@return { text: string? }
function tasks.inspect(request)
  local at_cursor = request.before:match("[%w_.:]*$") .. request.after:match("^[%w_]*")
  local called = request.before:gsub("%b()", ""):gsub("%b{}", ""):match("([%a_][%w_.:]*)%s*[({][^({]*$")
  for _, name in ipairs { at_cursor, called } do
    local ok, value = pcall(value_named, name)
    if name:find("%a") and ok and value ~= nil then return { text = help.about(value) or entries.text_of(value) } end
  end
  return {}
end

return tasks
