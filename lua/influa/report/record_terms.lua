--- The record of a run, as terms and their descriptions.
local list = require "influa.base.list"
local options = require "influa.base.options"
local text = require "influa.base.text"

local MOST_COVARIATES, MOST_FAILURES = 30, 20

--- Plain data as it would be written in Lua. Unlike `options.show`, this leaves nothing out.
---@param value any
---@return string
local function in_full(value)
  if type(value) ~= "table" or not next(value) then return options.show(value) end
  local parts = list.map(list.keys(value), function(key, position)
    if key == position then return in_full(value[key]) end
    return ("%s = %s"):format(key, in_full(value[key]))
  end)
  return "{ " .. table.concat(parts, ", ") .. " }"
end

---@param data influa.PanelRecord
---@return string
local function describe_data(data)
  local description = ("%s from %s to %s"):format(data.variables[1], data.from, data.to)
  description = description .. ", " .. text.count(data.locations, "location")
  if data.keys then description = ("%s, %d series by %s"):format(description, data.series, text.listing(data.keys)) end
  if data.releases then description = description .. ", " .. text.count(data.releases, "release") end
  if data.file then description = data.file .. ": " .. description end
  return ("%s. The values used have SHA-256 %s"):format(description, data.values_sha256)
end

---@param data influa.PanelRecord
---@return string[][] terms
local function data_terms(data)
  local terms = { { "Data", describe_data(data) } }
  local leads, covariates = data.leads or {}, {}
  for v = 2, #data.variables do
    local name = data.variables[v]
    table.insert(covariates, ("%s (lead %d)"):format(name, leads[name] or 0))
  end
  if #covariates > 0 then table.insert(terms, { "Covariates", text.listing(covariates, MOST_COVARIATES) }) end
  return terms
end

---@param input { file: string, sha256: string, model: string? }
---@return string[] term
local function input_term(input)
  local description = ("%s. SHA-256 %s"):format(input.file, input.sha256)
  if input.model then return { input.model .. " also learnt from", description } end
  return { "Read from", description }
end

---@param model table as the record has it
---@param step influa.StepUnit
---@return string[] term
local function model_term(model, step)
  local description = model.name .. " " .. in_full(model.options)
  local fitted = model.fitted
  if fitted then
    description = ("%s, fitted beforehand on %ss through %s."):format(description, step, fitted.through)
    if fitted.sha256 then description = description .. " What it learnt has SHA-256 " .. fitted.sha256 end
  end
  return { model.label, description }
end

---@param warning influa.RunWarning
---@return string[] term
local function warning_term(warning) return { "Warning: " .. warning.model, warning.message } end

---@param failures influa.RunFailure[]
---@return string[][] terms
local function failure_terms(failures)
  local terms = {}
  for i, failure in ipairs(list.copy(failures, MOST_FAILURES)) do
    terms[i] = { ("Failure: %s at %s"):format(failure.model, failure.origin), failure.message }
  end
  if #failures > MOST_FAILURES then
    local models = list.distinct(list.pluck(failures, "model"))
    local template = "%d in all, of %s. The result and its run.json list them."
    table.insert(terms, { "More failures", template:format(#failures, table.concat(models, ", ")) })
  end
  return terms
end

---@param run influa.Record
---@return string[][]
local function record_terms(run)
  local terms = data_terms(run.data)
  list.extend(terms, list.map(run.inputs, input_term))
  table.insert(terms, { "Settings", in_full(run.options) })
  list.extend(terms, list.map(run.models, function(model) return model_term(model, run.data.step) end))
  list.extend(terms, list.map(run.warnings, warning_term))
  list.extend(terms, failure_terms(run.failures))
  return terms
end

return record_terms
