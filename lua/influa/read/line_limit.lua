--- The limit on a line's length.
local fail = require("influa.base.errors").fail
local is_json = require("influa.read.json").is_json
local system = require "influa.core.system"

local line_limit = { LONGEST = 1 << 23 }

---@param content string
function line_limit.check(content)
  if #content > line_limit.LONGEST and system.longest_line(content) > line_limit.LONGEST then
    fail("over_limit", "a line is longer than the limit of %d MB", line_limit.LONGEST >> 20)
  end
end

--- Checks a file's first bytes, so that one endless line is refused before the rest is read. Bytes with zeros
--- may be UTF-16 or compressed, and JSON is often all on one line, so those are not checked.
---@param start string
function line_limit.check_start(start)
  if not start:find("\0", 1, true) and not is_json(start) then line_limit.check(start) end
end

return line_limit
