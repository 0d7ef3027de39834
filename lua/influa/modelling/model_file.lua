--- The file of a saved model. Since version 3 it has a checksum. Damage to an earlier file shows only when the model
--- in it fails, so such a failure is reported as damage.
local codec = require "influa.tensor.codec"
local definitions = require "influa.jobs.definitions"
local errors = require "influa.base.errors"
local list = require "influa.base.list"

local model_file = {}

local FORMAT, FORMAT_VERSION = "influa-model", 3

--- The codes of errors that are about the data or the script, and not about what a file holds.
local UNRELATED_TO_DAMAGE = list.positions {
  "damaged_file",
  "look_ahead",
  "other_calendar",
  "other_lead",
  "too_little_data",
  "unknown_name",
  "unsupported_format",
}

---@param fitted influa.Fitted
---@return string
function model_file.encode(fitted)
  return codec.encode_file(fitted, { format = FORMAT, format_version = tostring(FORMAT_VERSION) }, "fitted")
end

---@param metadata table<string, string>
local function check_format(metadata)
  if metadata.format ~= FORMAT then errors.fail("unsupported_format", "it is not an Influa model") end
  local found = tostring(metadata.format_version)
  if list.contains(list.map(list.range(1, FORMAT_VERSION), tostring), found) then return end
  local template = "it has format version %s, but this Influa reads up to version %d"
  errors.fail("unsupported_format", template, found, FORMAT_VERSION)
end

--- Raises a problem that arose from the content of a file without a checksum.
---@param problem influa.Problem
---@return any never
function model_file.fail_as_damage(problem)
  if UNRELATED_TO_DAMAGE[problem.code] then error(problem) end
  local template = "the saved model seems to be damaged, or to need another definition; fit and save it again (%s)"
  return errors.fail("damaged_file", template, problem.message)
end

--- What a file holds. The models in it take the current definitions of their names.
---@param bytes string
---@return any content
---@return boolean has_checksum
function model_file.decode(bytes)
  local has_checksum = false
  local function check(metadata, is_verified)
    check_format(metadata)
    has_checksum = is_verified
  end
  local ok, result = errors.try(definitions.loading, codec.decode, bytes, check)
  if not ok and has_checksum then error(result) end
  if not ok then model_file.fail_as_damage(result) end
  return result, has_checksum
end

return model_file
