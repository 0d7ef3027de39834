--- Records which lines of Influa's Lua modules run. scripts/coverage copies this file beside those modules.
--- Each line is appended to lines.log when it first runs, so nothing is lost when a worker process is stopped.
local getinfo, gethook, sethook = debug.getinfo, debug.gethook, debug.sethook

local folder = assert(assert(getinfo(1, "S")).source:match("^@(.*/)"))
local log = assert(io.open(folder .. "lines.log", "a"))
log:setvbuf("no") -- one write for each line, so that several processes can share the file

---@type table<function, table<integer, boolean>>
local seen_lines = setmetatable({}, { __mode = "k" })
---@type table<string, table<integer, boolean>>
local seen_lines_by_source = {}

---@param action function the function that is running
---@param line integer
local function record(action, line)
  local seen = seen_lines[action]
  if seen and seen[line] then return end
  local source = assert(getinfo(action, "S")).source
  seen = seen_lines_by_source[source] or {}
  seen_lines_by_source[source] = seen
  seen_lines[action] = seen
  if seen[line] then return end
  seen[line] = true
  if source:sub(2, #folder + 1) == folder then log:write(("%s:%d\n"):format(source:sub(#folder + 2), line)) end
end

-- Lua has a single hook, and `nn.compile` needs it to watch calls. So the two share it, and each sees only its own
-- events: `debug.sethook` and `debug.gethook` are replaced by functions that deal with the other hook alone.
local other_hook ---@type function?
local is_hidden = { [gethook] = true, [sethook] = true }

---@param event string
---@param line integer
---@return any
local function on_event(event, line)
  local action = assert(getinfo(2, "f")).func
  if event == "line" then return record(action, line) end
  if other_hook and not is_hidden[action] then return other_hook(event) end -- a tail call keeps the stack's levels
end

---@param hook? function
---@param events? string
local function set_other_hook(hook, events)
  other_hook = hook
  sethook(on_event, hook and events .. "l" or "l")
end

---@return any
local function get_other_hook()
  local hook = gethook()
  if hook == on_event then return other_hook end
  return hook -- Ctrl-C has set its own
end

rawset(debug, "sethook", set_other_hook)
rawset(debug, "gethook", get_other_hook)
sethook(on_event, "l")
