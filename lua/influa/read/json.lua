--- A JSON table as CSV text: a list of records, one record on each line, or a list of records under some key.
local ambiguity = require "influa.read.ambiguity"
local cjson = require("cjson").new() -- unlike base/json.lua, this takes the NaN that Python writes
local csv = require "influa.base.csv"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local options = require "influa.base.options"
local text = require "influa.base.text"
local unread = require "influa.read.unread"

local json_table = { MOST_BYTES = 1 << 28, MOST_CELLS = 20000000 }

local DEEPEST = 100
local DEEPEST_RECORDS = 3 -- keys above the list of records
local STARTS = { '^%s*{%s*["}]', "^%s*%[%s*[{%]]", '^%s*%[%s*%[%s*["%d]' }
local USUAL_KEYS = list.positions { "data", "records", "rows", "results", "value", "features" }
local WRAPPERS = { "attributes", "properties" } -- where ArcGIS and GeoJSON have a record's fields

cjson.decode_max_depth(DEEPEST)

--- Whether a text starts as JSON does.
---@param content string
---@return boolean
function json_table.is_json(content)
  local start = content:sub(1, 1024):gsub("^\u{FEFF}", "")
  if start:find("^{[^\n]*}%s*\n[^%s,{}%]]") then return false end -- a line of metadata above a CSV table
  return list.find(STARTS, function(pattern) return start:find(pattern) end) ~= nil
end

---@param value any
---@return boolean
local function is_record(value) return type(value) == "table" and value[1] == nil end

---@param value any
---@return boolean
local function is_record_list(value) return type(value) == "table" and #value > 0 and list.all(value, is_record) end

---@param source string
---@param what string for the message
---@return any
local function decoded(source, what)
  local ok, result = errors.try(cjson.decode, source)
  if ok then return result end
  return errors.fail(
    "damaged_file",
    "%s is cut short, damaged or over %d levels deep: %s",
    what,
    DEEPEST,
    result.message
  )
end

--- The value of a JSON text. Records on lines of their own become a list.
---@param content string
---@return any
local function document_of(content)
  local has_record_lines = content:find("^%s*{[^\n]*}[ \t\r]*\n%s*{")
  if not has_record_lines then return decoded(content, "the JSON") end
  local records, number = {}, 0
  for line in content:gmatch("([^\n]*)\n?") do
    number = number + 1
    if line:find("%S") then records[#records + 1] = decoded(line, ("the JSON on line %d"):format(number)) end
  end
  return records
end

--- Gathers the lists of records in an object, under paths such as "result.records".
---@param object table
---@param prefix string
---@param depth integer
---@param found table<string, table[]> changed here
local function gather_lists(object, prefix, depth, found)
  for key, value in pairs(object) do
    if is_record_list(value) then
      found[prefix .. key] = value
    elseif is_record(value) and depth < DEEPEST_RECORDS then
      gather_lists(value, prefix .. key .. ".", depth + 1, found)
    end
  end
end

--- The list that was asked for, or the only one, or the only one under a usual key.
---@param document table
---@param wanted? string
---@return table[]
local function find_records(document, wanted)
  if is_record_list(document) then return document end
  local found = {}
  if is_record(document) then gather_lists(document, "", 1, found) end
  local paths = list.keys(found)
  if #paths == 0 then
    errors.fail("no_data", 'the JSON holds no list of records, such as [{"date": "2024-01-06", "value": 10}, ...]')
  end
  if wanted then return options.pick("member", wanted, found) end
  if #paths == 1 then return found[paths[1]] end
  local usual = list.filter(paths, function(path) return USUAL_KEYS[path:match("^.*%.(.*)$") or path] end)
  if #usual == 1 then return found[usual[1]] end
  return ambiguity.raise {
    code = "ambiguous_member",
    finding = ("the JSON holds several lists of records (%s)"):format(text.printable(text.listing(paths, 12))),
    advice = "choose one with --member",
    candidates = ambiguity.candidates("member", paths),
  }
end

---@param records table[]
---@return table[]
local function unwrapped(records)
  for _, wrapper in ipairs(WRAPPERS) do
    local is_feature = records[1].geometry ~= nil or #list.keys(records[1]) == 1
    if is_feature and list.all(records, function(record) return is_record(record[wrapper]) end) then
      return list.pluck(records, wrapper)
    end
  end
  return records
end

--- Sorts keys as the text first has them, since the decoder loses their order.
---@param keys string[] changed here
---@param content string
local function sort_as_written(keys, content)
  local is_wanted, ranks, count = list.positions(keys), {}, 0
  for written in content:gmatch('"([^"]*)"%s*:') do
    local ok, key = true, written
    if written:find("\\", 1, true) then
      ok, key = errors.try(cjson.decode, '"' .. written .. '"')
    end
    if ok and is_wanted[key] and not ranks[key] then
      count = count + 1
      ranks[key] = count
    end
    if count == #keys then break end
  end
  local function rank(key) return ranks[key] or count + is_wanted[key] end
  table.sort(keys, function(a, b) return rank(a) < rank(b) end)
end

--- The keys that any record has.
---@param records table[]
---@return string[] flat
---@return influa.UnreadColumns nested
local function keys_of(records)
  local seen, nested = {}, {}
  for _, record in ipairs(records) do
    for key, value in pairs(record) do
      seen[key] = true
      if type(value) == "table" then nested[key] = unread.NESTED end
    end
  end
  return list.filter(list.keys(seen), function(key) return not nested[key] end), nested
end

---@param value any
---@return string
local function cell_of(value)
  if type(value) == "string" then return csv.quoted(value) end
  if type(value) == "boolean" then return tostring(value) end
  if type(value) == "number" then return csv.cell(value) end
  return ""
end

--- Each value takes far more memory than its text, so they are counted before any is decoded.
---@param content string
local function check_size(content)
  if #content > json_table.MOST_BYTES then
    errors.fail("over_limit", "the JSON is larger than the limit of %d MB", json_table.MOST_BYTES >> 20)
  end
  local most = 2 * json_table.MOST_CELLS -- records and lists are values too
  if #content <= most then return end
  local _, values = content:gsub("[,{[]", "%0", most + 1)
  if values > most then errors.fail("over_limit", "the JSON has more than the limit of %d values", most) end
end

--- The table with its header. A null, or a key that a record lacks, is an empty cell.
---@param content string UTF-8
---@param member? string the key of the records, such as "result.records"
---@return string csv
---@return influa.UnreadColumns
---@return boolean has_members whether the records were under a key
function json_table.as_csv(content, member)
  check_size(content)
  local document = document_of(content)
  local records = unwrapped(find_records(document, member))
  local keys, nested = keys_of(records)
  if #keys == 0 then unread.check(nested, list.keys(nested)[1] or "") end
  if #keys * #records > json_table.MOST_CELLS then
    local template = "the JSON table has %d cells, over the limit of %d"
    errors.fail("over_limit", template, #keys * #records, json_table.MOST_CELLS)
  end
  sort_as_written(keys, content)
  local lines = { table.concat(list.map(keys, csv.quoted), ",") }
  for r, record in ipairs(records) do
    lines[r + 1] = table.concat(list.map(keys, function(key) return cell_of(record[key]) end), ",")
  end
  return table.concat(lines, "\n") .. "\n", nested, is_record(document)
end

return json_table
