--- What is typed into the REPL or a notebook's cell: expressions give their values, and locals last.
local influa = require "influa"
local options = require "influa.base.options"

local entries = {}

local GLOBALS = { influa = influa, tensor = influa.tensor, nn = influa.nn, help = influa.help }
local MAX_LOCALS = 200 -- Lua's limit for one function
local MAX_EXPRESSION_LINES = 200
local NO_TAIL_CALL = "local _ <close> = nil; " -- after which `return f()` still shows its line in an error

function entries.define_globals()
  for name, value in pairs(GLOBALS) do
    _G[name] = value
  end
end

--- Called at the end of an entry: its locals become globals.
local function keep_locals()
  for i = 1, MAX_LOCALS do
    local name, value = debug.getlocal(2, i)
    if not name then break end
    if name:find("^[%a_]") and value ~= keep_locals then _G[name] = value end
  end
end

--- Whether the code was only cut short. Lua says so in no other way than by its message.
---@param syntax_error string? from `load`
---@return boolean
local function is_unfinished(syntax_error) return syntax_error ~= nil and syntax_error:find("<eof>$") ~= nil end

--- Statements that keep their locals, and then give the value of any expression.
---@param statements string
---@param expression string
---@param name string
---@return function? chunk
local function keeping_locals(statements, expression, name)
  -- A constant leaves no local behind.
  statements = ("\n" .. statements):gsub("(\n%s*local%s+[%w_]+)%s*<%s*const%s*>", "%1"):sub(2)
  local source = ("local _keep = ...; %s\n;_keep() %s return %s"):format(statements, NO_TAIL_CALL, expression)
  local chunk = load(source, name, "t")
  return chunk and function() return chunk(keep_locals) end
end

--- Statements whose last lines are an expression, which gives the entry its value.
---@param source string
---@param name string
---@param is_valid boolean whether it is Lua as it stands. Then only a call may be set apart, since `- b` continues `a`
---@return function? chunk
local function ending_in_value(source, name, is_valid)
  local line_ends = {}
  for position in source:gmatch("()\n") do
    table.insert(line_ends, position)
  end
  for i = #line_ends, math.max(1, #line_ends - MAX_EXPRESSION_LINES), -1 do
    local statements, expression = source:sub(1, line_ends[i] - 1), source:sub(line_ends[i] + 1)
    local is_expression = load("return 1, " .. expression)
    local is_call = expression:find("^%s*[%a_]") and load(expression)
    local can_split = is_expression and (is_call or not is_valid) and load(statements)
    local chunk = can_split and keeping_locals(statements, expression, name)
    if chunk then return chunk end
  end
  return nil
end

--- The entry as an expression, or else as statements.
---@param source string
---@param name string for messages, such as "=input"
---@return function? chunk
---@return string? syntax_error
---@return boolean? unfinished whether more lines might mend it
function entries.compile(source, name)
  local expression, expression_syntax_error = load(NO_TAIL_CALL .. "return " .. source, name, "t")
  if expression then return expression end
  local statements, syntax_error = load(source, name, "t")
  local with_value = ending_in_value(source, name, statements ~= nil)
  if with_value then return with_value end
  if not statements then
    return nil, syntax_error, is_unfinished(syntax_error) or is_unfinished(expression_syntax_error)
  end
  return keeping_locals(source, "", name) or statements -- nothing may follow a return
end

---@param value any
---@return string
function entries.text_of(value)
  if value == influa.help then return require("influa.cli.help").text() end
  local is_plain_table = type(value) == "table" and not getmetatable(value)
  return is_plain_table and options.show(value) or tostring(value)
end

return entries
