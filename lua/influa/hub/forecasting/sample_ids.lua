--- Names the samples. Rows share an id where the hub wants them to be one draw, and nowhere else.
local list = require "influa.base.list"
local output_types = require "influa.hub.forecasting.output_types"

local sample_ids = {}

--- The most combinations that any task has in some columns.
---@param round influa.HubRound
---@param columns string[]
---@return integer
local function most_combinations(round, columns)
  local most = 1
  for _, task in ipairs(round.tasks) do
    local combinations = 1
    for _, column in ipairs(columns) do
      combinations = combinations * #task.values[column]
    end
    most = math.max(most, combinations)
  end
  return most
end

--- A number, from 0, for the task and the request's cells in the compound columns.
---@param round influa.HubRound
---@param request influa.HubRequest
---@param compound string[]
---@return integer
local function group_of(round, request, compound)
  local task = request.task
  local columns = list.concat(round.columns.target, round.columns.others)
  local compound_columns = list.filter(columns, function(name) return list.contains(compound, name) end)
  local within = 0
  for _, column in ipairs(compound_columns) do
    within = within * #task.values[column] + assert(task.allowed[column][request.cells[column]]) - 1
  end
  local earlier = list.copy(round.tasks, request.position - 1)
  local with_samples = list.filter(earlier, function(other) return other.outputs.sample end)
  return #with_samples * most_combinations(round, columns) + within
end

--- Such as "06_s1" to "06_s100", or plain numbers where the hub takes nothing so long.
---@param round influa.HubRound
---@param request influa.HubRequest
---@param output influa.HubOutput
---@param code string the location's
---@return string[]
function sample_ids.of(round, request, output, code)
  local sampling = output.sampling
  if not sampling then return output.ids end
  local compound = sampling.compound or round.columns.task_ids ---@type string[]
  local count = output_types.sample_count(output)
  local group = group_of(round, request, compound)
  local prefix = ""
  if group > 0 then prefix = group .. "_" end
  local location_column = round.columns.place
  local location, most_locations = 0, 1
  if location_column then most_locations = most_combinations(round, { location_column }) end
  if location_column and list.contains(compound, location_column) then
    location = assert(request.task.allowed[location_column][code]) - 1
    prefix = prefix .. code .. "_"
  end
  prefix = prefix .. "s"
  local is_numbered = sampling.are_ids_whole or #(prefix .. count) > sampling.longest_id
  return list.map(list.range(1, count), function(i)
    if is_numbered then return tostring((group * most_locations + location) * count + i) end
    return prefix .. i
  end)
end

--- What one sample runs through, and what must therefore share its paths.
---@class influa.JointSamples
---@field locations boolean
---@field series boolean several targets, age groups or the like

---@param round influa.HubRound
---@param task influa.HubTask
---@param output influa.HubOutput
---@return influa.JointSamples
function sample_ids.joint(round, task, output)
  if not output.sampling then return { locations = true, series = true } end -- the hub lists the ids, for all alike
  local columns = round.columns
  local compound = output.sampling.compound or columns.task_ids
  local shared_column = list.find(
    list.concat(columns.target, columns.others),
    function(column) return #task.values[column] > 1 and not list.contains(compound, column) end
  )
  return { locations = not list.contains(compound, columns.place), series = shared_column ~= nil }
end

return sample_ids
