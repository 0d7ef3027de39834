--- The hub's files in small, for Alabama, California and the nation.
local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

local weeks = influa.weeks

local simulated = { POPULATIONS = { ["01"] = 5000000, ["06"] = 39000000, US = 340000000 } }

local PLACES = { "01", "06", "US" }
local WEEKS = 70
local FIRST_DAY = weeks.parse("2026-01-10") - 7 * (WEEKS - 1)
local MISSED_RELEASE = weeks.parse("2025-12-10")

--- Admissions to 2026-01-10, with locations.csv beside them. Each week is first reported a fifth short, and
--- 2025-12-13 has no release.
---@param spoilt_after? integer the day after which releases are nonsense
---@return string path
function simulated.admissions(spoilt_after)
  local lines = { "as_of,date,location,value" }
  local function add(release, day, location, value)
    if release == MISSED_RELEASE then return end
    if spoilt_after and release > spoilt_after then value = 54321 end -- all nines would read as missing
    table.insert(lines, ("%s,%s,%s,%d"):format(weeks.date(release), weeks.date(day), location, value))
  end
  local counts = (support.panel(WEEKS, #PLACES):target() * 20):floor()
  for week, row in ipairs(counts:totable()) do
    local day = FIRST_DAY + 7 * (week - 1)
    row[3] = row[1] + row[2] -- the nation
    for place, location in ipairs(PLACES) do
      add(day + 4, day, location, row[place] * 4 // 5)
      add(day + 11, day, location, row[place])
    end
  end
  local folder = support.folder()
  files.write(folder .. "/admissions.csv", table.concat(lines, "\n"))
  files.write(folder .. "/locations.csv", "location,population\n01,5000000\n06,39000000\nUS,340000000\n")
  return folder .. "/admissions.csv"
end

--- Shares of emergency visits. As in the hub's own file, the nation has a name but no code.
---@return string path
function simulated.visits()
  local counts = support.panel(WEEKS, 2)
  local content = counts:with({ values = counts.values / 500, first = FIRST_DAY }):to_csv()
  content = content:gsub("\nA", "\nAlabama,01")
  content = content:gsub("\nB", "\nUnited States,NA")
  return support.path("visits.csv", "location_name," .. content)
end

return simulated
