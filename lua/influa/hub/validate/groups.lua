--- The checks across a submission's rows. A group is one forecast: the rows that differ only in id and value.
local check_row = require "influa.hub.validate.row"
local list = require "influa.base.list"
local log = require "influa.base.log"
local rules = require "influa.hub.rules"
local tasks = require "influa.hub.tasks"
local text = require "influa.base.text"

local SUM_TOLERANCE = 1.5e-8

---@class influa.HubGroup
---@field name string such as "quantile of 'wk inc flu hosp' for 01 at horizon 0"
---@field subject string the same without the output type
---@field target string
---@field location string
---@field output_type string
---@field output influa.HubOutput
---@field rows influa.CheckedRow[]
---@field by_id table<string, influa.CheckedRow>

---@param cells table
---@return string
local function subject_of(cells)
  local subject = ("'%s' for %s"):format(cells.target, cells.location)
  if not tonumber(cells.horizon) then return subject end
  return subject .. " at horizon " .. tasks.canonical(cells.horizon)
end

---@param output_type string
---@param subject string
---@return string
local function group_name(output_type, subject) return output_type .. " of " .. subject end

--- The empty group in which a row belongs.
---@param row influa.CheckedRow
---@return influa.HubGroup
local function new_group(row)
  local cells = row.cells
  local subject = subject_of(cells)
  return {
    name = group_name(cells.output_type, subject),
    subject = subject,
    target = cells.target,
    location = cells.location,
    output_type = cells.output_type,
    output = row.output,
    rows = {},
    by_id = {},
  }
end

--- Checks each row, and groups those that are allowed.
---@param rows table[]
---@param validation influa.Validation
---@return influa.HubGroup[] groups in the file's order
---@return table<string, influa.HubGroup?> by_name
local function group_rows(rows, validation)
  local groups = {}
  local by_name = {} ---@type table<string, influa.HubGroup?>
  for _, cells in ipairs(rows) do
    local row = check_row(cells, validation)
    if row then
      local name = group_name(cells.output_type, subject_of(cells))
      local group = by_name[name]
      if not group then
        group = new_group(row)
        by_name[name] = group
        table.insert(groups, group)
      end
      local earlier = group.by_id[row.id]
      if earlier then validation.report("line %d repeats line %d", row.line, earlier.line) end
      table.insert(group.rows, row)
      group.by_id[row.id] = row
    end
  end
  return groups, by_name
end

---@param group influa.HubGroup
---@param report influa.Reporter
local function check_sample_count(group, report)
  local samples, count = group.output.samples, #group.rows
  if not samples then return end
  if count < samples.least or count > samples.most then
    report("%s has %d samples, not %d", group.name, count, samples.least)
  end
end

---@param group influa.HubGroup
---@param ids? string[] those allowed; by default any
---@param report influa.Reporter
local function check_ids(group, ids, report)
  local longest = group.output.id_length or math.huge
  for _, row in ipairs(group.rows) do
    local is_listed = not ids or list.contains(ids, row.id)
    local fits = #row.id > 0 and #row.id <= longest
    if not is_listed or not fits then
      report("line %d: output_type_id '%s' is not allowed", row.line, row.cells.output_type_id)
    end
  end
end

--- Every level or category must be there, and quantiles must not fall.
---@param group influa.HubGroup
---@param ids string[]
---@param report influa.Reporter
local function check_whole(group, ids, report)
  local is_quantiles = group.output_type == "quantile"
  local kind_of_id = is_quantiles and "level" or "category"
  local before = -math.huge
  for _, id in ipairs(ids) do
    local row = group.by_id[id]
    if not row then
      report("%s lacks %s %s", group.name, kind_of_id, id)
    elseif is_quantiles and row.value then
      if row.value < before then report("%s: the quantiles fall at level %s", group.name, id) end
      before = row.value
    end
  end
end

---@param group influa.HubGroup
---@param report influa.Reporter
local function check_sum(group, report)
  local sum = list.sum(list.map(group.rows, function(row) return row.value or 0 end))
  if math.abs(sum - 1) > SUM_TOLERANCE then
    report("%s: the probabilities sum to %s, not 1", group.name, text.exact(sum))
  end
end

--- Some output types, such as samples, may come only together with another.
---@param group influa.HubGroup
---@param by_name table<string, influa.HubGroup?>
---@param validation influa.Validation
local function check_required(group, by_name, validation)
  for output_type, output in pairs(validation.tasks[group.target].outputs) do
    if output.required and not by_name[group_name(output_type, group.subject)] then
      validation.report("%s lacks its required %s rows", group.subject, output_type)
    end
  end
end

--- Samples are paths only if a place has the same ids at every horizon.
---@param group influa.HubGroup
---@param ids_before table<string, string> by target and place; it gets this group's
---@param report influa.Reporter
local function check_paths(group, ids_before, report)
  local series = group.target .. group.location
  local ids = table.concat(list.keys(group.by_id), " ")
  if ids_before[series] and ids_before[series] ~= ids then
    report("%s has other sample ids than the horizon before, so they are not paths", group.name)
  end
  ids_before[series] = ids
end

--- Reports what is wrong with the rows, alone and together.
---@param rows table[]
---@param validation influa.Validation
local function check_groups(rows, validation)
  local report = validation.report
  local groups, by_name = group_rows(rows, validation)
  local sample_ids = {}
  local has_unchecked_dates = false
  for _, group in ipairs(groups) do
    local ids = group.output.ids
    if group.target == rules.PEAK_WEEK and validation.is_earlier_season then
      ids = nil
      has_unchecked_dates = true
    end
    check_sample_count(group, report)
    check_ids(group, ids, report)
    if ids then check_whole(group, ids, report) end
    if group.output_type == "pmf" then check_sum(group, report) end
    check_required(group, by_name, validation)
    if group.output_type == "sample" then check_paths(group, sample_ids, report) end
  end
  if has_unchecked_dates then
    log.warn("the peak weeks are those of an earlier season, so their dates were not checked")
  end
end

return check_groups
