--- The weekly FluSight job:  influa run hub_submission.lua TEAM-MODEL [FILE]
--- It forecasts from the newest week of FILE, by default the hub's live data with all its releases.
local influa = require "influa"
local hub, weeks = influa.hub, influa.weeks

local name, file = assert(arg[1], "give the submission's name, as TEAM-MODEL"), arg[2]
local admissions = influa.read(file or "flusight-versions-live")
local date = weeks.date(admissions:day(#admissions + 1))
local populations = hub.populations(not file and influa.datasets.path("flusight-live", "locations.csv") or nil, file)

local path = hub.path(".", name, date)
influa.write_file(path, hub.forecast { data = admissions, reference_date = date, populations = populations }.csv)

local problems = hub.validate(path, { populations = populations })
print(path .. ": " .. (problems[1] and table.concat(problems, "\n") or "valid"))
return problems[1] and 1 or 0
