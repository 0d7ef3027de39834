--- A progress bar with the time left, on a terminal's standard error. Only the outermost task shows one.
local system = require "influa.core.system"

local progress = { enabled = true }

local BAR_CELLS, QUIET_SECONDS, REDRAW_SECONDS = 20, 0.3, 0.1

---@class influa.Progress
---@field label string
---@field total integer
---@field started number
---@field due number when to draw next
local Bar = {}
Bar.__index = Bar

local outermost ---@type influa.Progress?
local drawn = 0 -- columns; wiping with spaces needs no escape codes

--- Wipes the bar, so that a message can take its line.
function progress.clear()
  if drawn > 0 then io.stderr:write("\r", (" "):rep(drawn), "\r") end
  drawn = 0
end

--- Hold the result in a `<close>` variable.
---@param label string
---@param total integer
---@return influa.Progress
function progress.start(label, total)
  local now = system.seconds()
  local bar = setmetatable({ label = label, total = total, started = now, due = now + QUIET_SECONDS }, Bar)
  outermost = outermost or bar
  return bar
end

--- The bar as text.
---@param done integer
---@param elapsed number seconds
---@param detail? string
---@return string
function Bar:line(done, elapsed, detail)
  local filled = BAR_CELLS * done // self.total
  local cells = ("#"):rep(filled) .. ("."):rep(BAR_CELLS - filled)
  local parts = { ("%s [%s] %d/%d"):format(self.label, cells, done, self.total) }
  if done > 0 then
    local seconds_left = math.ceil(elapsed * (self.total - done) / done)
    table.insert(parts, ("%d:%02d left"):format(seconds_left // 60, seconds_left % 60))
  end
  if detail then table.insert(parts, detail) end
  return table.concat(parts, ", ")
end

---@param done integer
---@param detail? string
function Bar:update(done, detail)
  if self ~= outermost or not progress.enabled then return end
  local now = system.seconds()
  if now < self.due then return end
  local width = system.terminal_width(io.stderr)
  if not width then return end
  local line = self:line(done, now - self.started, detail):sub(1, width - 1)
  io.stderr:write("\r", line, (" "):rep(drawn - #line))
  self.due = now + REDRAW_SECONDS
  drawn = #line
end

function Bar:__close()
  if self ~= outermost then return end
  progress.clear()
  outermost = nil
end

return progress
