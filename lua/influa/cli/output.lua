local errors = require "influa.base.errors"

--- Writes a result to standard output, ending its last line, and fails if it did not all arrive.
---@param result any
local function output(result)
  local lines = tostring(result)
  local ending = lines:sub(-1) == "\n" and "" or "\n"
  local written, write_problem = io.stdout:write(lines, ending)
  local flushed, flush_problem = io.stdout:flush()
  if written and flushed then return end
  errors.fail("cannot_write", "cannot write to standard output: %s", write_problem or flush_problem)
end

return output
