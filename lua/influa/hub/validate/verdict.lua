--- The errors and warnings about one file. Those with the same template are shown once, with a count.
local list = require "influa.base.list"
local text = require "influa.base.text"

---@class influa.Finding
---@field message string about the first of its kind
---@field repeats integer
---@field is_error boolean

---@class influa.Verdict
---@field findings influa.Finding[]
---@field by_template table<string, influa.Finding?>
---@field is_unreadable? boolean
local Verdict = {}
Verdict.__index = Verdict

---@return influa.Verdict
function Verdict.new() return setmetatable({ findings = {}, by_template = {} }, Verdict) end

--- Records an error or a warning.
---@param is_error boolean
---@param template string as for string.format
---@param ... any
function Verdict:record(is_error, template, ...)
  local key = tostring(is_error) .. template
  local finding = self.by_template[key]
  if finding then
    finding.repeats = finding.repeats + 1
    return
  end
  finding = { message = text.printable(template:format(...)), repeats = 0, is_error = is_error }
  self.by_template[key] = finding
  table.insert(self.findings, finding)
end

--- Records something for which the hub refuses the file.
---@param template string
---@param ... any
function Verdict:add_error(template, ...) self:record(true, template, ...) end

--- Records that Influa cannot read a file which the hub can. It counts as an error, so that no one takes it for valid.
---@param reason string
function Verdict:mark_unreadable(reason)
  self.is_unreadable = true
  self:add_error("cannot be checked, because %s", reason)
end

--- Whether the only error is that Influa could not read the file.
---@return boolean
function Verdict:is_unchecked() return self.is_unreadable == true and #self:errors() == 1 end

--- Records something that the hub accepts, but that may be a mistake.
---@param template string
---@param ... any
function Verdict:add_warning(template, ...) self:record(false, template, ...) end

--- Text to put in a template, so that findings which differ in it are counted separately.
---@param literal string
---@return string
function Verdict.literal(literal)
  local escaped = literal:gsub("%%", "%%%%")
  return escaped
end

---@param verdict influa.Verdict
---@param is_error boolean
---@return string[]
local function messages(verdict, is_error)
  local chosen = list.filter(verdict.findings, function(finding) return finding.is_error == is_error end)
  return list.map(chosen, function(finding)
    if finding.repeats == 0 then return finding.message end
    return ("%s (and %d more like it)"):format(finding.message, finding.repeats)
  end)
end

---@return string[]
function Verdict:errors() return messages(self, true) end

---@return string[]
function Verdict:warnings() return messages(self, false) end

return Verdict
