--- Watches every function that a network calls. A C function that is not known to be safe, such as `math.random`,
--- `print` or a tensor's `item`, rules out a plan. So does the one that the core calls on an error, which the network
--- might catch. A user's Lua functions are noted, for what they can read.
local errors = require "influa.base.errors"
local fused = require "influa.core.fused"
local tensor = require "influa.tensor"
local traceback = require "influa.base.traceback"

local watching = {}

---@class influa.Seen
---@field roots table<any, boolean> the user's functions that were called, and the tables that they were given
---@field refusal? string
---@field layers integer calls of fused layers
---@field ops integer calls of other ops

--- The core records these, or they read no values.
local OPS = [[
  neg abs sqrt exp log sin cos tanh sigmoid relu gelu log1p expm1 softplus erf lgamma digamma floor
  add sub mul div pow maximum minimum lt le gt ge eq ne where sum max min cumsum matmul solve cholesky least_squares
  clone detach reshape expand slice select unsqueeze transpose windows take scatter concat]]
local LAYERS = "linear lstm gru attention layer_norm dropout pinball"
local OTHERS = "new full range from_bytes uniform normal shape size dtype is_tensor requires_grad set_recording"
local BASICS = [[
  assert error getmetatable ipairs next pairs pcall rawequal rawget rawlen rawset select setmetatable tonumber tostring
  type xpcall]]

---@type table<function, boolean?>
local is_safe = {}

--- A function of the core calls another one, which it holds.
---@param action any
local function allow(action)
  if type(action) ~= "function" then return end
  is_safe[action] = true
  for position = 1, 2 do
    allow(select(2, debug.getupvalue(action, position)) or nil)
  end
end

---@type table<function, "ops"|"layers"|nil>
local counted_as = {}
for name in OPS:gmatch("%S+") do
  counted_as[tensor[name]] = "ops"
end
for name in LAYERS:gmatch("%S+") do
  counted_as[fused[name]] = "layers"
end

for action in pairs(counted_as) do
  allow(action)
end
for name in OTHERS:gmatch("%S+") do
  allow(tensor[name])
end
for name in BASICS:gmatch("%S+") do
  allow(_G[name])
end
for _, library in ipairs { math, string, table, utf8 } do
  for _, action in pairs(library) do
    is_safe[action] = true
  end
end
is_safe[math.random] = nil
is_safe[math.randomseed] = nil
is_safe[ipairs {}] = true -- its iterator
is_safe[debug.gethook] = true
is_safe[debug.sethook] = true
allow(getmetatable(tensor.new(0)).__index) -- the core itself notices when this reads a number

---@param action function
---@return string
local function name_of(action)
  local holders = { [""] = _G, ["math."] = math, ["os."] = os, ["io."] = io, ["tensor."] = tensor }
  for prefix, holder in pairs(holders) do
    for name, value in pairs(holder) do
      if value == action then return prefix .. name end
    end
  end
  return "a function whose effect is unknown"
end

--- Notes the tables among the arguments of the function that has just been called. It is for the hook to call.
---@param roots table<any, boolean>
local function note_arguments(roots)
  local called = 3
  for _, step in ipairs { 1, -1 } do -- named ones, and then those of `...`
    for position = step, step * math.maxinteger, step do
      local name, value = debug.getlocal(called, position)
      if not name then break end
      if type(value) == "table" then roots[value] = true end
    end
  end
end

--- Calls an action with packed arguments.
---@param action function
---@param given table
---@return table results packed
---@return influa.Seen
function watching.call(action, given)
  local seen = { roots = {}, layers = 0, ops = 0 } ---@type influa.Seen
  local is_ours = {}
  local function on_call()
    local called = assert(debug.getinfo(2, "f")).func
    local kind = counted_as[called]
    if kind then seen[kind] = seen[kind] + 1 end
    if is_safe[called] or is_ours[called] then return end
    local about = assert(debug.getinfo(called, "S"))
    if about.what == "C" then
      seen.refusal = seen.refusal or "calls " .. name_of(called)
    elseif traceback.is_ours(about) then
      is_ours[called] = true
    else
      seen.roots[called] = true
      note_arguments(seen.roots)
    end
  end
  local _ <close> = errors.finally(function()
    if debug.gethook() == on_call then
      debug.sethook(nil --[[@as any]], "")
    end -- Ctrl-C sets another
  end)
  debug.sethook(on_call, "c")
  return table.pack(action(table.unpack(given, 1, given.n))), seen
end

--- The roots of both calls. The others were made in a call, and ended with it.
---@param first influa.Seen
---@param second influa.Seen
---@return table<any, boolean>
function watching.lasting(first, second)
  local roots = {}
  for root in pairs(first.roots) do
    roots[root] = second.roots[root]
  end
  return roots
end

return watching
