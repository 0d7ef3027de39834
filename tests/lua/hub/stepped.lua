--- Hubs with daily, weekly and monthly targets. Their dates come from the C library, and not from Influa's calendars.
local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

local list = influa.list

local stepped = {}

--- A date, where the month and the day may overflow: day 0 is the last of the month before.
function stepped.date(year, month, day) return os.date("%Y-%m-%d", os.time { year = year, month = month, day = day }) end

--- The date so many days after another.
function stepped.after(date, days)
  local year, month, day = date:match("(%d+)-(%d+)-(%d+)")
  return stepped.date(year, month, day + days)
end

--- Some dates that are a number of days apart.
function stepped.days(first, count, gap)
  return list.map(list.range(0, count - 1), function(i) return stepped.after(first, i * (gap or 1)) end)
end

--- The first or the last days of some months.
function stepped.months(year, month, count, dated_by)
  return list.map(list.range(month, month + count - 1), function(each)
    if dated_by == "end" then return stepped.date(year, each + 1, 0) end
    return stepped.date(year, each, 1)
  end)
end

--- A model task with every output type. `given` has targets, unit, rounds, horizons, and perhaps ends, ages, places
--- and compound.
function stepped.task(given)
  local count = { minimum = 0, type = "double" }
  local sampling = {
    type = "integer",
    min_samples_per_task = 20,
    max_samples_per_task = 20,
    compound_taskid_set = given.compound or { "target", "location" },
  }
  return {
    task_ids = {
      origin_date = { optional = given.rounds },
      target = { optional = given.targets },
      horizon = { required = given.horizons },
      target_end_date = given.ends and { optional = given.ends },
      location = { optional = given.places or { "north", "south" } },
      age = given.ages and { optional = given.ages },
    },
    output_type = {
      quantile = { is_required = true, output_type_id = { required = { 0.25, 0.5, 0.75 } }, value = count },
      mean = { is_required = false, output_type_id = { required = json.null }, value = count },
      median = { is_required = false, output_type_id = { required = json.null }, value = count },
      cdf = { is_required = false, output_type_id = { required = { 0, 1e6 } }, value = count },
      pmf = { is_required = false, output_type_id = { required = { "[0, 10)", "[10, 1e6)" } }, value = count },
      sample = { is_required = false, output_type_id_params = sampling, value = count },
    },
    target_metadata = list.map(
      given.targets,
      function(id)
        return { target_id = id, target_keys = { target = id }, target_units = "count", time_unit = given.unit }
      end
    ),
  }
end

--- A clone whose rounds close on their dates, with a time-series.csv of some lines.
function stepped.clone(model_tasks, lines)
  local folder = support.folder()
  local due = { relative_to = "origin_date", start = -3, ["end"] = 0 }
  local round =
    { round_id_from_variable = true, round_id = "origin_date", model_tasks = model_tasks, submissions_due = due }
  files.write(
    folder .. "/hub-config/tasks.json",
    json.encode { rounds = { round }, derived_task_ids = { "target_end_date" } }
  )
  files.write(folder .. "/target-data/time-series.csv", table.concat(lines, "\n") .. "\n")
  return folder
end

--- The lines of a target whose values are 101, 102 and so on in the north, and 100 more in the south.
function stepped.rising(target, dates)
  local lines = { "target,date,location,observation" }
  for i, date in ipairs(dates) do
    table.insert(lines, ("%s,%s,north,%d\n%s,%s,south,%d"):format(target, date, 100 + i, target, date, 200 + i))
  end
  return lines
end

--- Submits a round, by default with persistence, and checks that it is valid. Gives its rows, the run and the warnings.
function stepped.submit(folder, round, given)
  local usual = { hub = folder, name = "a-b", reference_date = round, model = "persistence", jobs = 1 }
  local run, warnings = support.quietly(influa.hub.submit, list.merge(usual, given))
  assert(run.is_valid and run.is_complete, warnings)
  return run.submissions[1].rows, run, warnings
end

--- The rows that have some cells.
function stepped.rows_with(rows, cells)
  return list.filter(rows, function(row)
    return list.all(list.keys(cells), function(column) return row[column] == cells[column] end)
  end)
end

--- The north's medians of a target in the order of their horizons, each as "DATE VALUE".
function stepped.medians(rows, target)
  local found = stepped.rows_with(rows, { target = target, location = "north", output_type = "median" })
  return list.map(found, function(row) return ("%s %g"):format(row.target_end_date or row.horizon, row.value) end)
end

return stepped
