--- The table inside a zip archive or a workbook. Other bytes pass through.
local archive = require "influa.core.archive"
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local list = require "influa.base.list"
local options = require "influa.base.options"
local text = require "influa.base.text"
local workbook = require "influa.read.workbook"

local TABLE_ENDINGS = list.positions { "csv", "tsv", "txt", "xlsx" }

--- The member that was asked for; or the only table; or, of FluView's several, ILINet.csv.
---@param names string[]
---@param wanted? string
---@return string
local function choose(names, wanted)
  local tables = list.filter(names, function(name)
    return TABLE_ENDINGS[(name:match("%.(%a+)$") or ""):lower()] and not ("/" .. name):find("/[._]")
      and not name:lower():find("readme")
  end)
  if wanted then return options.pick("member", wanted, list.positions(names)) and wanted end
  local usual = list.filter(tables, function(name) return ("/" .. name):find("/ILINet%.csv$") end)
  if #tables == 1 or #usual == 1 then return usual[1] or tables[1] end
  if #tables == 0 then fail("the archive holds no CSV file or Excel workbook") end
  return fail("the archive holds several tables (%s); choose one with --member", text.listing(tables, 12))
end

---@param bytes string
---@param settings { member: string?, sheet: string? }
---@param depth? integer
---@return string
local function unpack(bytes, settings, depth)
  if not bytes:find("^PK[\3\5]") then return bytes end
  if depth == 2 then fail("the archives are nested too deeply") end
  local names = text.split(archive.names(bytes), "\0")
  local present = list.positions(names)
  local function extract(member) return present[member] and archive.extract(bytes, member, files.MAX_BYTES) end
  if present["xl/workbook.xml"] then return workbook(extract, settings.sheet) end
  return unpack(extract(choose(names, settings.member)), { sheet = settings.sheet }, (depth or 0) + 1)
end

return unpack
