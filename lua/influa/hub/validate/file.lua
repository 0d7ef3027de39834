--- The checks on a submission's name, format and columns. The hub's reader is strict, so this one is too.
local Verdict = require "influa.hub.validate.verdict"
local core_table = require "influa.core.table"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local layout = require "influa.hub.layout"
local lfs = require "lfs"
local list = require "influa.base.list"
local parquet = require "influa.read.parquet"
local text = require "influa.base.text"
local unread = require "influa.read.unread"

local file_checks = {}

---@class influa.SubmissionContent
---@field cells influa.Cells
---@field kinds? table<string, influa.ColumnKind> of a Parquet file's columns

local OTHER_DELIMITERS = { [";"] = "semicolons", ["\t"] = "tabs", ["|"] = "bars" }

---@param path string
---@return string folder
---@return string name
local function folder_of(path)
  local folder = path:match("^(.*)/[^/]*$") or "."
  local whole = folder == "." and lfs.currentdir() or folder
  return folder, whole:match("([^/]*)/*$") or ""
end

---@param file influa.SubmissionFile
---@param verdict influa.Verdict
local function check_folder(file, verdict)
  local folder, folder_name = folder_of(file.path)
  if folder_name ~= file.name then return verdict:add_error("the file must be in a folder named %s", file.name) end
  local same_round = list.filter(files.list(folder), function(name)
    local other = layout.parse(name)
    return other and other.round == file.round and other.name == file.name
  end)
  if #same_round > 1 then verdict:add_error("a model has one file for a round, not %s", text.listing(same_round)) end
end

--- Checks the name and the folder, and gives the round that the name is of.
---@param path string
---@param hub influa.Hub
---@param verdict influa.Verdict
---@return influa.SubmissionFile?
---@return influa.HubRound?
function file_checks.name(path, hub, verdict)
  local file = layout.parse(path)
  if not file then
    local cause = layout.round_problem_of(path, hub)
    return verdict:add_error(Verdict.literal(cause or "the file must be named YYYY-MM-DD-TEAM-MODEL.csv"))
  end
  local name_problem = layout.name_problem(file.name, hub)
  if name_problem then verdict:add_error("the model's name %s", name_problem) end
  check_folder(file, verdict)
  local round, problem = hub:round(file.round)
  if not round then return verdict:add_error(Verdict.literal(assert(problem))) end
  local formats = hub:formats(round)
  if not list.contains(formats, file.format) then
    verdict:add_error("the hub takes only %s files", table.concat(formats, " and "))
  end
  return file, round
end

--- The cells in a file's bytes. It fails for anything that the hub's reader would refuse.
---@param bytes string
---@param format string?
---@return influa.SubmissionContent
function file_checks.parse(bytes, format)
  local kinds ---@type table?
  if (format == "parquet") ~= parquet.is_parquet(bytes) then
    errors.fail("unsupported_format", "the file's format is not what its name says")
  end
  if format == "parquet" then
    local left_out
    bytes, kinds, left_out = parquet.as_csv(bytes)
    for _, name in ipairs(list.keys(left_out)) do
      unread.check(left_out, name)
    end
  end
  if not utf8.len(bytes) or bytes:find("\0", 1, true) then
    errors.fail("unsupported_format", "the file must be UTF-8 text")
  end
  local without_bom = bytes:gsub("^\u{FEFF}", "")
  local delimiter = OTHER_DELIMITERS[without_bom:match("^[^,\r\n]-([;\t|])")]
  if delimiter then errors.fail("unsupported_format", "the cells must be separated by commas, not %s", delimiter) end
  local cells, unclosed = core_table.parse(without_bom, ",", true)
  if unclosed then errors.fail("damaged_file", "a quotation mark on line %d is never closed", unclosed) end
  if cells:row_count() < 2 then errors.fail("too_little_data", "the file has no rows") end
  return { cells = cells, kinds = kinds }
end

--- The file's cells, exactly as they are written.
---@param path string
---@param verdict influa.Verdict
---@return influa.SubmissionContent?
function file_checks.read(path, verdict)
  local bytes = files.read(path)
  local format = path:match("%.(%a+)$")
  if format == "arrow" then return verdict:mark_unreadable("Influa does not read Arrow files") end
  local ok, result = errors.try(file_checks.parse, bytes, format)
  if ok then return result end
  if result.kind ~= "input" then error(result) end
  local has_footer, codec = errors.try(parquet.unread_codec, bytes)
  if format == "parquet" and has_footer and codec then
    return verdict:mark_unreadable(("Influa does not read Parquet that is compressed with %s"):format(codec))
  end
  return verdict:add_error("%s", result.message)
end

--- Whether the file has the round's columns, in any order. Parquet's types are checked too.
---@param content influa.SubmissionContent
---@param round influa.HubRound
---@param verdict influa.Verdict
---@return boolean
function file_checks.columns(content, round, verdict)
  local header = content.cells:row(1)
  local wanted = round.columns.all
  if #header ~= #wanted or not list.all(wanted, function(column) return list.contains(header, column) end) then
    local quoted = list.map(header, function(name) return name:find("^%s") and "'" .. name .. "'" or name end)
    verdict:add_error("the columns must be exactly %s, not %s", table.concat(wanted, ", "), text.listing(quoted, 12))
    return false
  end
  local kinds = content.kinds
  if not kinds then return true end
  for _, column in ipairs(round.columns.task_ids) do
    local kind, expected_kind = kinds[column], round.columns.kinds[column]
    local is_empty = kind == "null" or kind == "boolean" -- as R stores a column of NA
    if kind ~= expected_kind and not is_empty then
      verdict:add_error("column %s is stored as %s, but must be %s", column, kind, expected_kind)
    end
  end
  local id_kind = kinds.output_type_id
  if round.id_kind and id_kind ~= round.id_kind and id_kind ~= "null" then
    local template = "column output_type_id is stored as %s, but the hub's output_type_id_datatype makes it %s"
    verdict:add_error(template, id_kind, round.id_kind)
  end
  return true
end

return file_checks
