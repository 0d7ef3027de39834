--- Runs gnuplot, without a shell and through pipes, so that a full disk cannot cut a script or a picture short.
local fail = require("influa.base.errors").fail
local process = require "influa.core.process"
local text = require "influa.base.text"

local gnuplot = {}

local COMMAND = { "gnuplot", "--default-settings", "/dev/stdin" }
local NO_SUCH_PROGRAM = 127

-- gnuplot reports success even when it lost the end of its script or could not write. So it is asked to close the
-- picture and print a mark, which arrives only if all before it did.
local END_MARK = "end of the picture\n"
local PRINT_END_MARK = "unset output\nset print '-'\nprint 'end of the picture'\n"

---@param status integer the exit status, or minus a signal
---@param error_output string
---@return string
local function reason_for(status, error_output)
  if status < 0 then return ("it was ended by signal %d"):format(-status) end
  local last_line = error_output:match("([^\n]*%S)%s*$")
  if last_line then return text.printable(last_line) end
  return ("its exit status was %d"):format(status)
end

--- The bytes of the picture that a script draws: all of them, or an error.
---@param script string
---@return string
function gnuplot.draw(script)
  local status, output, error_output = process.capture(COMMAND, script .. PRINT_END_MARK)
  if status == NO_SUCH_PROGRAM then
    fail("gnuplot_failed", "plots need gnuplot (Debian's gnuplot-nox), which was not found")
  end
  if status ~= 0 then fail("gnuplot_failed", "plot: gnuplot failed: %s", reason_for(status, error_output)) end
  local picture, ending = output:sub(1, -#END_MARK - 1), output:sub(-#END_MARK)
  if ending ~= END_MARK or picture == "" then
    fail("gnuplot_failed", "plot: gnuplot stopped before the picture was whole")
  end
  return picture
end

return gnuplot
