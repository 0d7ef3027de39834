--- Figure 2: the final fits' coefficients, importances or saliency in one place, at the first and the last horizon.
local influa = require "influa"
local setup = require "aiken2019.setup"
local list = influa.list

local explanations = {}

local EXPLANATION_BY_MODEL = {
  ar = "coefficients",
  network_ar = "coefficients",
  forest = "importances",
  gru = "saliency",
  gru_with_searches = "saliency",
}

---@param study influa.Study
---@param entries table[]
---@param data aiken2019.Data
---@param horizons integer[]
function explanations.show(study, entries, data, horizons)
  local place = list.contains(data.ili.locations, "PA") and "PA" or data.ili.locations[1]
  local tasks = {}
  for _, entry in ipairs(list.filter(entries, function(entry) return EXPLANATION_BY_MODEL[entry[2].name] end)) do
    for _, horizon in ipairs(list.distinct { horizons[1], horizons[#horizons] }) do
      table.insert(tasks, { entry = entry, horizon = horizon })
    end
  end
  if #tasks == 0 then return end
  ---@param task { entry: table, horizon: integer }
  ---@return influa.Rows
  local function explain_final_fit(task)
    local panel = data:for_horizon(task.horizon, setup.uses_searches(task.entry)):slice(1, #data.ili - task.horizon)
    local model = task.entry[2]:with { horizons = task.horizon, quantiles = false, seed = study.options.seed }
    return influa.explain(model:fit(panel), panel, { location = place })
  end
  local tables = influa.jobs.map(tasks, explain_final_fit, { label = "explanations" })
  local figures = list.map(tasks, function(task, i)
    local name, model = task.entry[1], task.entry[2]
    local title = ("%s %s, horizon %d"):format(name, EXPLANATION_BY_MODEL[model.name], task.horizon)
    return influa.plot.heat_map(tables[i], { title = title })
  end)
  study:exhibit("Figure 2", "Feature importance of the final fits in " .. place, table.unpack(figures))
end

return explanations
