--- The calls that are under way, told apart into a user's and Influa's own.
local traceback = {}

local THIS_FILE = assert(debug.getinfo(1, "S")).source
local LIBRARY = THIS_FILE:match("^(.*/)base/") --[[@as string]]
local PAPERS = LIBRARY:gsub("lua/5%.4/influa/$", "influa/papers/")
local MAX_DEPTH, MAX_FRAMES = 200, 12

--- Whether a function was written in Influa itself.
---@param info { source: string } from debug.getinfo
---@return boolean
function traceback.is_ours(info) return info.source:sub(1, #LIBRARY) == LIBRARY end

---@param frame table
---@return boolean
local function is_users(frame) return not traceback.is_ours(frame) and frame.source:sub(1, #PAPERS) ~= PAPERS end

---@param frame table
---@return string
local function describe(frame)
  local line = ("%s:%d"):format(frame.short_src, frame.currentline)
  if frame.what == "main" then return line .. ": in main chunk" end
  if frame.name then return ("%s: in function '%s'"):format(line, frame.name) end
  return ("%s: in the function that starts on line %d"):format(line, frame.linedefined)
end

---@class influa.Calls
---@field users string[] the user's calls, innermost first
---@field all string[] the same, after those of Influa's in which the error arose
---@field where? string the user's innermost line
---@field through_user boolean whether any of the user's calls lies inside the catching one

--- The calls that led to an error. It is for a message handler to call.
---@param catcher function the function that catches errors
---@return influa.Calls
function traceback.calls(catcher)
  ---@type influa.Calls
  local calls = { users = {}, all = {}, through_user = false }
  local inside_catcher = true
  for level = 3, MAX_DEPTH do
    local frame = debug.getinfo(level, "Slnf")
    if not frame or #calls.users == MAX_FRAMES then break end
    if frame.func == catcher then inside_catcher = false end
    local is_lua = frame.currentline > 0
    if is_lua and is_users(frame) then
      calls.where = calls.where or ("%s:%d"):format(frame.short_src, frame.currentline)
      calls.through_user = calls.through_user or inside_catcher
      table.insert(calls.users, describe(frame))
      table.insert(calls.all, describe(frame))
    elseif is_lua and not calls.where and #calls.all < MAX_FRAMES then
      table.insert(calls.all, describe(frame))
    end
  end
  return calls
end

--- The lines that follow a message; nothing when there are no calls.
---@param calls? string[]
---@return string
function traceback.format(calls)
  if not calls or #calls == 0 then return "" end
  return "\nstack traceback:\n\t" .. table.concat(calls, "\n\t")
end

return traceback
