--- A hub unlike any real one: other column names, Monday rounds whose horizon 1 has just ended, and every output type.
local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

local list, weeks = influa.list, influa.weeks

local invented = { ROUND = "2024-02-05" }

invented.HEADER = "issued,outcome,weeks_ahead,week_ending,area,output_type,output_type_id,value\n"

local FIRST_ROUND = weeks.parse("2024-01-01")

local function dates(first, count) return list.map(list.range(first, first + 7 * (count - 1), 7), weeks.date) end

--- The content of tasks.json, for a test to change.
function invented.tasks()
  local count = { minimum = 0, type = "double" }
  local sampling = {
    type = "integer",
    min_samples_per_task = 10,
    max_samples_per_task = 20,
    compound_taskid_set = { "area" },
  }
  local task = {
    task_ids = {
      issued = { optional = dates(FIRST_ROUND, 8) },
      outcome = { optional = { "cases" } },
      weeks_ahead = { required = { 2, 3 }, optional = { 1, 4 } },
      week_ending = { optional = dates(FIRST_ROUND - 1, 11) },
      area = { optional = { "north", "south" } },
    },
    output_type = {
      quantile = { is_required = true, output_type_id = { required = { 0.125, 0.5, 0.875 } }, value = count },
      mean = { is_required = false, output_type_id = { required = json.null }, value = count },
      cdf = {
        is_required = false,
        output_type_id = { required = { 0, 100, 1e6 } },
        value = { minimum = 0, maximum = 1 },
      },
      sample = { is_required = false, output_type_id_params = sampling, value = { minimum = 0, type = "integer" } },
    },
    target_metadata = { { target_id = "cases", target_keys = { outcome = "cases" }, target_units = "count" } },
  }
  local due = { relative_to = "issued", start = -3, ["end"] = 0 }
  return {
    rounds = { { round_id_from_variable = true, round_id = "issued", model_tasks = { task }, submissions_due = due } },
  }
end

--- The content of tasks.json with quantiles alone, after `edit` has changed its one task, its round or the whole.
function invented.edited(edit)
  local tasks = invented.tasks()
  local round = tasks.rounds[1]
  local task = round.model_tasks[1]
  task.output_type = { quantile = task.output_type.quantile }
  edit(task, round, tasks)
  return tasks
end

invented.SCHEMA = {
  required = { "team_abbr", "model_abbr", "contact", "kind", "is_joint" },
  additionalProperties = false,
  properties = {
    team_abbr = { type = "string", maxLength = 5 },
    model_abbr = { type = "string", pattern = [[^\w+$]] },
    contact = { type = "array", items = { ["$ref"] = "#/$defs/person" } },
    kind = { enum = { "primary", "other" } },
    is_joint = { type = "boolean" },
  },
  ["$defs"] = {
    person = {
      type = "object",
      required = { "email" },
      properties = { email = { type = "string", format = "email" } },
    },
  },
}

--- Weekly cases up to a Sunday. In each place they rise by one a week, to 100 and 200 on 2024-01-28.
function invented.cases(last_sunday, newest_share)
  local lines, last = { "week_ending,area,observation" }, weeks.parse(last_sunday)
  for day = FIRST_ROUND - 1 - 7 * 30, last, 7 do
    for area, level in pairs { North = 100, South = 200 } do
      local value = (level + (day - weeks.parse("2024-01-28")) // 7) * (day == last and newest_share or 1)
      table.insert(lines, ("%s,%s,%g"):format(weeks.date(day), area, value))
    end
  end
  return table.concat(lines, "\n")
end

--- A clone, with other or more files if they are given.
function invented.clone(tasks, others)
  local folder = support.folder()
  local contents = list.merge({
    ["hub-config/tasks.json"] = "// the tasks\n" .. json.encode(tasks or invented.tasks(), ""),
    ["hub-config/admin.json"] = '{ "name": "Invented /* hub */", "file_format": ["csv"] }',
    ["hub-config/model-metadata-schema.json"] = json.encode(invented.SCHEMA),
    ["target-data/cases.csv"] = invented.cases("2024-03-10"),
  }, others)
  for name, content in pairs(contents) do
    files.write(folder .. "/" .. name, content)
  end
  return folder
end

--- The one model task of a tasks.json.
function invented.task_of(tasks) return tasks.rounds[1].model_tasks[1] end

--- The content of tasks.json with a column of age groups.
function invented.with_ages(ages)
  return invented.edited(function(task) task.task_ids.age = ages or { optional = { "young", "old" } } end)
end

--- The same cases under each of some values of another column.
function invented.cases_by(column, values)
  local header, rows = invented.cases("2024-03-10"):match("^([^\n]*)(.*)")
  local parts = list.map(values, function(value) return rows:gsub("\n", "\n" .. value .. ",") .. "" end)
  return column .. "," .. header .. table.concat(parts)
end

--- A submission of quantiles for the north at horizons 2 and 3, which come out as 101 + 1 and 101 + 2.
function invented.quantiles(low, middle, high)
  local lines = { invented.HEADER }
  for horizon, date in pairs { [2] = "2024-02-11", [3] = "2024-02-18" } do
    for level, value in pairs { ["0.125"] = low, ["0.5"] = middle, ["0.875"] = high } do
      table.insert(lines, ("%s,cases,%d,%s,north,quantile,%s,%g\n"):format(invented.ROUND, horizon, date, level, value))
    end
  end
  return table.concat(lines)
end

--- Calls `influa.hub.forecast` on a clone, by default with persistence. Gives the text and the warnings.
function invented.forecast(folder, given)
  local usual = { hub = folder, reference_date = invented.ROUND, model = "persistence" }
  local made, warnings = support.quietly(influa.hub.forecast, list.merge(usual, given))
  return made.csv, warnings
end

--- Runs `influa hub COMMAND` on a clone. Gives its exit status, output and warnings.
function invented.run(command, folder, ...) return support.influa { "hub", command, "--hub", folder, ... } end

--- Runs `influa hub forecast` with persistence, which must succeed. Gives the file's text, the warnings and its path.
function invented.submit(folder, ...)
  local words = { "--name", "a-b", "--models", "persistence", ... }
  if not list.contains(words, "--reference-date") then list.extend(words, { "--reference-date", invented.ROUND }) end
  local status, output, warnings = invented.run("forecast", folder, table.unpack(words))
  assert(status == 0, warnings)
  local path = output:sub(1, -2)
  return files.read(path), warnings, path
end

return invented
