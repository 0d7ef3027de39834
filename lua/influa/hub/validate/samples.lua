--- The rules for samples. The rows that share an id are one draw. It has a single value in the "compound" columns,
--- such as the place, and varies over the others, such as the horizon. A file may join more than the hub asks it to.
local list = require "influa.base.list"
local task_ids = require "influa.hub.validate.task_ids"
local text = require "influa.base.text"

---@class influa.Draws
---@field ids string[] ordered as the file has them
---@field by_id table<string, influa.CheckedForecast[]>

---@param forecasts influa.CheckedForecast[]
---@return influa.Draws
local function draws_of(forecasts)
  local ids, by_id = {}, {}
  for _, forecast in ipairs(forecasts) do
    for _, id in ipairs(forecast.ids) do
      if not by_id[id] then
        by_id[id] = {}
        table.insert(ids, id)
      end
      table.insert(by_id[id], forecast)
    end
  end
  return { ids = ids, by_id = by_id }
end

---@param forecasts influa.CheckedForecast[]
---@param column string
---@return boolean
local function varies(forecasts, column)
  for i = 2, #forecasts do
    if forecasts[i].cells[column] ~= forecasts[1].cells[column] then return true end
  end
  return false
end

--- The columns that the file treats as compound: each draw has one value in them, though the file has several.
---@param forecasts influa.CheckedForecast[]
---@param draws influa.Draws
---@param names string[]
---@param verdict influa.Verdict
---@return string[]?
local function compound_in_file(forecasts, draws, names, verdict)
  local varying = list.filter(names, function(column) return varies(forecasts, column) end)
  local first ---@type string[]?
  for _, id in ipairs(draws.ids) do
    local own = list.filter(varying, function(column) return not varies(draws.by_id[id], column) end)
    first = first or own
    if table.concat(own, " ") ~= table.concat(first, " ") then
      local template = "samples '%s' and '%s' do not run through the same columns, so they are not paths of one kind"
      return verdict:add_error(template, draws.ids[1], id)
    end
  end
  return first
end

---@param draws influa.Draws
---@param others string[] the columns that a draw varies over
---@param verdict influa.Verdict
local function check_same_coverage(draws, others, verdict)
  local first ---@type string?
  local key_of = {} -- by a forecast's cells, which every draw shares
  for _, id in ipairs(draws.ids) do
    local keys = list.map(draws.by_id[id], function(forecast)
      local cells = forecast.cells
      key_of[cells] = key_of[cells] or task_ids.key(cells, others)
      return key_of[cells]
    end)
    table.sort(keys)
    local covered = table.concat(keys, "\1")
    first = first or covered
    if covered ~= first then
      local template = "sample '%s' has other values of %s than sample '%s', so they are not paths of one kind"
      verdict:add_error(template, id, text.listing(others), draws.ids[1])
    end
  end
end

---@param forecasts influa.CheckedForecast[]
---@param sampling influa.HubSampling
---@param context influa.Validation
local function check_counts(forecasts, sampling, context)
  local wanted = tostring(sampling.least)
  if sampling.most ~= sampling.least then wanted = sampling.least .. " to " .. sampling.most end
  for _, forecast in ipairs(forecasts) do
    local count = #forecast.ids
    local name = task_ids.describe(forecast.cells, context.round.columns)
    if count < sampling.least or count > sampling.most then
      context.verdict:add_error("sample of %s has %d samples, not %s", name, count, wanted)
    elseif count ~= #forecasts[1].ids then
      context.verdict:add_error("sample of %s has %d samples, but the first has %d", name, count, #forecasts[1].ids)
    end
  end
end

---@param forecasts influa.CheckedForecast[] the samples of one model task
---@param draws influa.Draws
---@param context influa.Validation
local function check_task(forecasts, draws, context)
  local verdict = context.verdict
  local sampling = assert(forecasts[1].output.sampling)
  check_counts(forecasts, sampling, context)
  for _, id in ipairs(draws.ids) do
    if id == "NA" or (sampling.are_ids_whole and not id:find("^%-?%d+$")) then
      verdict:add_error("'%s' cannot be a sample's id", id)
    elseif #id > sampling.longest_id then
      verdict:add_warning("sample id '%s' is over the %d characters that the hub asks for", id, sampling.longest_id)
    end
  end
  local names = list.filter(task_ids.columns(context.round.columns), function(name) return varies(forecasts, name) end)
  local compound = compound_in_file(forecasts, draws, names, verdict)
  if not compound then return end
  local too_fine = list.filter(
    compound,
    function(column) return not list.contains(sampling.compound or names, column) end
  )
  if #too_fine > 0 then
    return verdict:add_error(
      "a sample's id must be the same at every %s, or they are not paths",
      text.listing(too_fine)
    )
  end
  check_same_coverage(
    draws,
    list.filter(names, function(column) return not list.contains(compound, column) end),
    verdict
  )
end

---@param forecasts influa.CheckedForecast[]
---@param context influa.Validation
local function check_samples(forecasts, context)
  local target_of_id = {}
  for _, task in ipairs(context.round.tasks) do
    local samples = list.filter(
      forecasts,
      function(forecast) return forecast.task == task and forecast.output.sampling end
    )
    local draws = draws_of(samples)
    if #samples > 0 then check_task(samples, draws, context) end
    for _, id in ipairs(draws.ids) do
      local target = draws.by_id[id][1].target.id
      if target_of_id[id] then
        context.verdict:add_error("sample id '%s' is used for both '%s' and '%s'", id, target_of_id[id], target)
      end
      target_of_id[id] = target
    end
  end
end

return check_samples
