--- How a command that ran models ends.
local list = require "influa.base.list"
local log = require "influa.base.log"

--- Writes the run folder if one was asked for.
---@param result influa.Result
---@param parsed table the command's options
---@param settings? table for the report
---@return integer status 1 if a model failed anywhere
local function finish(result, parsed, settings)
  if parsed.out then
    local command = list.merge(parsed)
    command.out = nil
    require("influa.report").write(result, parsed.out, list.merge(settings, { command = command }))
    log.warn("wrote %s/report.html, with the forecasts beside it", parsed.out)
  end
  return #result.failures > 0 and 1 or 0
end

return finish
