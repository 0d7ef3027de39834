--- Checks a submission as the hub's own validator does.
local errors = require "influa.base.errors"
local lfs = require "lfs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local records = require "influa.read.records"
local rules = require "influa.hub.rules"
local tasks = require "influa.hub.tasks"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

local RULES = { tasks = options.of_type("string"), populations = options.of_type("table", {}) }
local WHOLE_NUMBERS_FROM = "2025-09-01" -- earlier seasons' submissions have fractions of admissions
local COUNTED = { [rules.ADMISSIONS] = true, [rules.PEAK_SIZE] = true }

---@class influa.Validation
---@field date string the reference date in the file's name
---@field tasks table<string, influa.HubTask>
---@field populations table<string, number>
---@field report fun(template: string, ...) each template is reported once, with a count

--- The reference date, if the name and folder allow one to be told.
---@param path string
---@param report function
---@return string?
local function check_path(path, report)
  local date, name = path:match("(%d%d%d%d%-%d%d%-%d%d)%-([^/]*)%.csv$")
  if not date or not rules.is_name(name) or path:match("[^/]*$") ~= ("%s-%s.csv"):format(date, name) then
    report("the file must be named YYYY-MM-DD-TEAM-MODEL.csv")
  elseif (path:match("([^/]+)/[^/]*$") or lfs.currentdir():match("[^/]*$")):gsub("^%.$", name) ~= name then
    report("the file must be in a folder named %s", name)
  end
  local ok, problem = errors.try(rules.reference_day, date or "")
  if date and not ok then report("%s", problem.message) end
  return ok and date or nil
end

---@param row table
---@param output table
---@param v influa.Validation
local function check_value(row, output, v)
  local value, bounds = not row.value:find("[xX]") and tonumber(row.value), output.value
  if not value or math.abs(value) == math.huge then
    return v.report("line %d: value '%s' is not a number", row[0], row.value)
  end
  row.number = value
  if value < (bounds.minimum or -math.huge) or value > (bounds.maximum or math.huge) then
    v.report("line %d: value %s is outside the bounds of '%s'", row[0], row.value, row.target)
  end
  if value % 1 ~= 0 and (bounds.type == "integer" or COUNTED[row.target] and v.date >= WHOLE_NUMBERS_FROM) then
    v.report("line %d: value %s must be a whole number", row[0], row.value)
  end
  if COUNTED[row.target] and value >= (v.populations[row.location] or math.huge) then
    v.report("line %d: value %s is not below the population of %s", row[0], row.value, row.location)
  end
end

--- Gives the row's output rules if it is an allowed combination.
---@param row table
---@param v influa.Validation
---@return table?
local function check_row(row, v)
  local task = v.tasks[row.target]
  if not task then return v.report("line %d: '%s' is not a target", row[0], row.target) end
  if row.reference_date ~= v.date then
    v.report("line %d: reference_date %s is not the file's %s", row[0], row.reference_date, v.date)
  end
  for _, column in ipairs { "reference_date", "horizon", "target_end_date", "location" } do
    local allowed, cell = task.allowed[column], tasks.canonical(row[column])
    if allowed == false and cell ~= "" and cell ~= "NA" or allowed and not allowed[cell] then
      return v.report("line %d: " .. column .. " '%s' is not allowed for '%s'", row[0], row[column], row.target)
    end
  end
  local horizon = task.allowed.horizon and math.tointeger(tonumber(row.horizon))
  if horizon and row.target_end_date ~= weeks.date(weeks.parse(v.date) + 7 * horizon) then
    v.report("line %d: target_end_date %s is not %d weeks after the reference date",
      row[0], row.target_end_date, horizon)
  end
  local output = task.outputs[row.output_type]
  if not output then
    return v.report("line %d: output_type '%s' is not allowed for '%s'", row[0], row.output_type, row.target)
  end
  check_value(row, output, v)
  return output
end

--- One forecast's rows: every level or category once, in order or summing to 1; or the right number of samples.
---@param group table
---@param v influa.Validation
local function check_group(group, v)
  local ids, name = not group.retired and group.output.ids, group.name
  if group.output.samples and (#group < group.output.samples[1] or #group > group.output.samples[2]) then
    v.report("%s has %d samples, not %d", name, #group, group.output.samples[1])
  end
  local allowed, sum, before = ids and list.positions(ids), 0, -math.huge
  for _, row in ipairs(group) do
    sum = sum + (row.number or 0)
    if allowed and not allowed[row.id] or #row.id == 0 or #row.id > (group.output.id_length or math.huge) then
      v.report("line %d: output_type_id '%s' is not allowed", row[0], row.output_type_id)
    end
  end
  for _, id in ipairs(ids or {}) do
    local value = group.by_id[id] and group.by_id[id].number
    if not group.by_id[id] then
      v.report("%s lacks %s %s", name, group.kind == "quantile" and "level" or "category", id)
    end
    if group.kind == "quantile" and value and value < before then
      v.report("%s: the quantiles fall at level %s", name, id)
    end
    before = value or before
  end
  if group.kind == "pmf" and math.abs(sum - 1) > 1.5e-8 then
    v.report("%s: the probabilities sum to %s, not 1", name, text.exact(sum))
  end
end

--- The hub lists one season's peak weeks only, so those of an earlier season cannot be checked against it.
---@param v influa.Validation
---@param has_tasks_file boolean
---@return boolean
local function peak_weeks_retired(v, has_tasks_file)
  local task = v.tasks[rules.PEAK_WEEK]
  local first = task and task.outputs.pmf and task.outputs.pmf.ids[1]
  if not has_tasks_file then return v.date < WHOLE_NUMBERS_FROM end
  return first ~= nil and weeks.parse(first) > rules.peak_weeks(weeks.parse(v.date))[27]
end

---@param rows table[]
---@param v influa.Validation
---@param retired boolean
local function check_rows(rows, v, retired)
  local groups, by_name, paths = {}, {}, {}
  for _, row in ipairs(rows) do
    local output = check_row(row, v)
    if output then
      local task = ("'%s' for %s%s"):format(row.target, row.location,
        tonumber(row.horizon) and " at horizon " .. tasks.canonical(row.horizon) or "")
      local name = row.output_type .. " of " .. task
      if not by_name[name] then
        by_name[name] = {
          name = name, task = task, kind = row.output_type, output = output, by_id = {},
          retired = retired and row.target == rules.PEAK_WEEK,
        }
        groups[#groups + 1] = by_name[name]
      end
      local group = by_name[name]
      row.id = row.output_type == "quantile" and tasks.canonical(tonumber(row.output_type_id) or row.output_type_id)
        or row.output_type_id
      if group.by_id[row.id] then v.report("line %d repeats line %d", row[0], group.by_id[row.id][0]) end
      group[#group + 1], group.by_id[row.id] = row, row
    end
  end
  for _, group in ipairs(groups) do
    check_group(group, v)
    for kind, output in pairs(v.tasks[group[1].target].outputs) do
      if output.required and not by_name[kind .. " of " .. group.task] then
        v.report("%s lacks its required %s rows", group.task, kind)
      end
    end
    if group.kind == "sample" then
      local place, ids = group[1].target .. group[1].location, table.concat(list.keys(group.by_id), " ")
      if (paths[place] or ids) ~= ids then
        v.report("%s has other sample ids than the horizon before, so they are not paths", group.name)
      end
      paths[place] = ids
    end
  end
  if list.filter(groups, function(group) return group.retired end)[1] then
    log.warn("the peak weeks are those of an earlier season, so their dates were not checked")
  end
end

--- What is wrong with a submission: one message for each kind of breach, and none when it is valid.
--- Options: tasks (the path of the hub's tasks.json), populations.
---@param path string
---@param given? table
---@return string[]
local function validate(path, given)
  local settings, problems, counts = options.check("hub.validate", given, RULES), {}, {}
  local function report(template, ...)
    counts[template] = (counts[template] or 0) + 1
    if counts[template] == 1 then problems[#problems + 1] = { template, text.printable(template:format(...)) } end
  end
  local rows, header = records(path)
  local date = check_path(path, report)
  if table.concat(list.keys(list.positions(header))) ~= table.concat(list.keys(list.positions(rules.COLUMNS)))
    or #header ~= #rules.COLUMNS then
    report("the columns must be exactly %s, not %s", table.concat(rules.COLUMNS, ", "), text.listing(header, 12))
  elseif #rows == 0 then
    report("the file has no rows")
  elseif date then
    local v = { date = date, populations = settings.populations, report = report }
    v.tasks = settings.tasks and tasks.read(settings.tasks) or tasks.usual(weeks.parse(date))
    check_rows(rows, v, peak_weeks_retired(v, settings.tasks ~= nil))
  end
  return list.map(problems, function(problem)
    return problem[2] .. (counts[problem[1]] > 1 and (" (and %d more like it)"):format(counts[problem[1]] - 1) or "")
  end)
end

return validate
