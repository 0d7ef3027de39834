--- The cells that have been run, for Jupyter's consoles. None is kept from an earlier kernel.
local list = require "influa.base.list"

local SESSION = 1

---@param glob string with * and ?
---@return string pattern
local function pattern_of(glob)
  local pattern = glob:gsub("%p", function(mark) return ({ ["*"] = ".*", ["?"] = "." })[mark] or "%" .. mark end)
  return "^" .. pattern .. "$"
end

---@param cells { code: string, output: string? }[]
---@param request table the request's content
---@return table[] history
local function history(cells, request)
  local function number(key) return math.tointeger(request[key]) end
  local found, latest = list.range(1, #cells), list.positions(list.pluck(cells, "code"))
  if request.hist_access_type == "range" then
    found = list.range(math.max(1, number("start") or 1), math.min(#cells, (number("stop") or #cells + 1) - 1))
  elseif request.hist_access_type == "search" then
    local pattern = pattern_of(type(request.pattern) == "string" and request.pattern or "*")
    found = list.filter(found, function(line)
      local code = cells[line].code
      return code:find(pattern) and (request.unique ~= true or latest[code] == line)
    end)
  end
  local last = table.move(found, math.max(1, #found - (number("n") or #found) + 1), #found, 1, {})
  return list.map(last, function(line)
    local cell = assert(cells[line])
    return { SESSION, line, request.output == true and { cell.code, cell.output or "" } or cell.code }
  end)
end

return history
