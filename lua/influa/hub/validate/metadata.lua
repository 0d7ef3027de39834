--- Checks a team's metadata file against the hub's schema, and against its own name.
local Verdict = require "influa.hub.validate.verdict"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local schema = require "influa.base.schema"
local text = require "influa.base.text"
local yaml = require "influa.base.yaml"

--- The keys whose values are still empty text.
---@param value any
---@param key string
---@return string[]
local function blank_keys(value, key)
  if value == "" then return { key } end
  if type(value) ~= "table" then return {} end
  local found = {}
  for _, inner in ipairs(list.keys(value)) do
    list.extend(found, blank_keys(value[inner], type(inner) == "string" and inner or key))
  end
  return found
end

---@param path string
---@param hub influa.Hub
---@param verdict influa.Verdict
---@param allows_blanks boolean whether a template that is still to be filled in is only warned of
local function check_metadata(path, hub, verdict, allows_blanks)
  local file_name = path:match("[^/]*$") or path
  local ok, content = errors.try(yaml.decode, files.read(path))
  if not ok then return verdict:add_error("%s: %s", file_name, content.message) end
  if type(content) ~= "table" then return verdict:add_error("%s does not hold keys and values", file_name) end
  if not hub.schema then
    verdict:add_warning("the hub has no model-metadata-schema.json, so %s was not checked", file_name)
  end
  for _, violation in ipairs(schema.violations(content, hub.schema or {})) do
    if not (violation.is_blank and allows_blanks) then
      verdict:add_error(Verdict.literal(("%s: %s %s"):format(file_name, violation.where, violation.message)))
    end
  end
  local stated = content.model_id
  if not stated and content.team_abbr then stated = ("%s-%s"):format(content.team_abbr, content.model_abbr) end
  if stated and stated ~= file_name:gsub("%.%a+$", "") then
    verdict:add_error("%s says that it is of %s", file_name, stated)
  end
  local blanks = list.distinct(blank_keys(content, "it"))
  if #blanks > 0 then verdict:add_warning("%s still has blanks to fill in: %s", file_name, text.listing(blanks, 12)) end
end

return check_metadata
