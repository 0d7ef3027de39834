--- The files of a team in the hub's repository.
local layout = {}

local METADATA = [[
# Fill in every empty value before submitting.
team_name: ""
team_abbr: "%s"
model_name: ""
model_abbr: "%s"
model_version: "1.0"
model_contributors:
  - name: ""
    affiliation: ""
    email: ""
license: "CC-BY-4.0"
designated_model: true
data_inputs: ""
methods: "Influa's %s model."
methods_long: ""
ensemble_of_models: %s
ensemble_of_hub_models: false
]]

--- Where a submission belongs.
---@param folder string
---@param name string
---@param date string
---@return string
function layout.path(folder, name, date)
  return ("%s/model-output/%s/%s-%s.csv"):format(folder, name, date, name)
end

--- The hub's model-metadata file, with blanks for the team to fill in.
---@param name string
---@param model influa.Model|string
---@return string
function layout.metadata(name, model)
  local team, abbreviation = name:match("^(.-)%-(.*)$")
  local model_name = type(model) == "string" and model or model.name
  local is_ensemble = model_name == "auto" or model_name == "ensemble"
  return METADATA:format(team, abbreviation, model_name, is_ensemble)
end

return layout
