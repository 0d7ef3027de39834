--- The table inside gzip, a zip archive, a workbook or a Parquet file. Other bytes pass through.
local ambiguity = require "influa.read.ambiguity"
local archive = require "influa.core.archive"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local line_limit = require "influa.read.line_limit"
local list = require "influa.base.list"
local options = require "influa.base.options"
local parquet = require "influa.read.parquet"
local text = require "influa.base.text"
local workbook = require "influa.read.workbook"

--- What a table was packed in. It may be both: a workbook in an archive.
---@class influa.Container
---@field is_archive boolean whether the table is one of its members, as are the lists under the keys of JSON
---@field is_workbook boolean
---@field unread influa.UnreadColumns

local TABLE_ENDINGS = { "csv", "tsv", "txt", "xlsx", "ods", "parquet", "gz" }
local JSON_ENDINGS = { "json", "jsonl", "ndjson" } -- beside another table, such a file only describes it
local DEEPEST_NESTING = 3
local LARGEST_GUNZIPPED = 1 << 29
local LARGEST_WORKBOOK_PART = 1 << 28

---@param member string
---@param endings string[]
---@return boolean
local function is_table(member, endings)
  local name = member:lower()
  local is_hidden = ("/" .. name):find("/[._]") -- as are the extra files of macOS
  if is_hidden or name:find("readme") then return false end
  return list.contains(endings, name:match("%.(%a+)$"))
end

--- The member that was asked for; or the only table; or, of FluView's several, ILINet.csv.
---@param members string[]
---@param wanted? string
---@return string
local function choose(members, wanted)
  if wanted then
    local position = options.pick("member", wanted, list.positions(members))
    return members[position]
  end
  local tables = list.filter(members, function(member) return is_table(member, TABLE_ENDINGS) end)
  if #tables == 0 then tables = list.filter(members, function(member) return is_table(member, JSON_ENDINGS) end) end
  if #tables == 0 then errors.fail("no_data", "the archive holds no CSV, JSON or Parquet file, and no workbook") end
  if #tables == 1 then return tables[1] end
  local ilinet = list.filter(tables, function(member) return ("/" .. member):find("/ILINet%.csv$") end)
  if #ilinet == 1 then return ilinet[1] end
  return ambiguity.raise {
    code = "ambiguous_member",
    finding = ("the archive holds several tables (%s)"):format(text.listing(tables, 12)),
    advice = "choose one with --member",
    candidates = ambiguity.candidates("member", tables),
  }
end

--- A function that gives a workbook's parts, whose names may be in any case.
---@param bytes string
---@param members string[]
---@return fun(member: string): string?
local function extractor(bytes, members)
  local by_lower_case = {}
  for _, member in ipairs(members) do
    by_lower_case[member:lower()] = member
  end
  return function(name)
    local member = by_lower_case[name:lower()]
    return member and archive.extract(bytes, member, LARGEST_WORKBOOK_PART)
  end
end

--- Most streams that are too large show it by their stated size. The others are measured before any output is kept.
---@param bytes string
---@return string
local function gunzip(bytes)
  local compression = require "influa.core.compression"
  local stated = #bytes > 18 and ("<I4"):unpack(bytes, -4) or 0
  local is_plausible = stated // 1100 <= #bytes -- a truncated stream ends in arbitrary bytes
  local is_plainly_too_large = is_plausible and stated > LARGEST_GUNZIPPED and #bytes < stated // 100
  local size = is_plainly_too_large and stated or compression.gzip_size(bytes, LARGEST_GUNZIPPED)
  if not size then return errors.fail("damaged_file", "the gzip file is cut short or damaged") end
  if size > LARGEST_GUNZIPPED then
    errors.fail("over_limit", "it unpacks to more than the limit of %d MB", LARGEST_GUNZIPPED >> 20)
  end
  if size > line_limit.LONGEST then line_limit.check_start(compression.gzip_start(bytes, line_limit.LONGEST + 1)) end
  local unpacked = assert(compression.unpack("gzip", bytes, size))
  return unpacked
end

---@param bytes string
---@param settings { member: string?, sheet: string? }
---@return string bytes of the table
---@return influa.Container
local function unpack(bytes, settings)
  local wanted, is_archive = settings.member, false
  for _ = 1, DEEPEST_NESTING do
    if bytes:find("^\x1F\x8B") then
      bytes = gunzip(bytes)
    elseif bytes:find("^PK[\3\5]") then
      local members = text.split(archive.names(bytes), "\0")
      local content = workbook(extractor(bytes, members), settings.sheet)
      if content then return content, { is_archive = is_archive, is_workbook = true, unread = {} } end
      local member = choose(members, wanted)
      line_limit.check_start(archive.extract(bytes, member, files.MAX_BYTES, line_limit.LONGEST + 1))
      bytes = archive.extract(bytes, member, files.MAX_BYTES)
      wanted = nil -- it names a member of the outer archive
      is_archive = true
    elseif parquet.is_parquet(bytes) then
      local content, _, unread = parquet.as_csv(bytes)
      return content, { is_archive = is_archive, is_workbook = false, unread = unread }
    else
      return bytes, { is_archive = is_archive, is_workbook = false, unread = {} }
    end
  end
  error(errors.new { kind = "input", code = "over_limit", message = "the archives are nested too deeply" })
end

return unpack
