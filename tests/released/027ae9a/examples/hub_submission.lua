--- The weekly job of a forecast hub:  influa run hub_submission.lua TEAM-MODEL [CLONE or FILE]
--- In a clone it takes the round that is open. With a file of FluSight's admissions, it takes the week after the last.
local influa = require "influa"
local hub, weeks = influa.hub, influa.weeks

local name, source = arg[1], arg[2] or "." ---@type string?, string
assert(name, "give the submission's name, as TEAM-MODEL")

local settings, folder = { hub = source }, source ---@type table, string
if not io.open(source .. "/hub-config/tasks.json") then
  local admissions = influa.read(source)
  settings, folder = { data = admissions, reference_date = weeks.date(admissions:day(#admissions + 1)) }, "."
end

local made = hub.forecast(settings)
local path = hub.path(folder, name, made.reference_date)
influa.write_file(path, made.csv)

local problems = hub.validate(path, { hub = settings.hub })
print(path .. ": " .. (problems[1] and table.concat(problems, "\n") or "valid"))
return problems[1] and 1 or 0
