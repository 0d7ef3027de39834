local disguised = require "tests.lua.read.disguises"
local influa = require "influa"
local list = require "influa.base.list"
local log = require "influa.base.log"
local support = require "tests.support"
local text = require "influa.base.text"

local TRIALS = tonumber(os.getenv("INFLUA_TRIALS")) or 120

--- The panel in a file, by the call that its refusal ends in if there is one. Running totals may be a series as they
--- stand, and then they get a warning that names the option instead.
local function read_or_follow(path, wishes)
  local ok, result, warnings = pcall(support.quietly, influa.read, path, wishes)
  if ok and warnings:find("--cumulative", 1, true) then
    return log.quietly(influa.read, path, list.merge(wishes, { cumulative = true })), true
  end
  if ok then return result, false end
  local call = assert(tostring(result):match("\n  (influa%.read%(.*%))$"), tostring(result))
  return log.quietly(load("local influa = ... return " .. call), influa), true
end

--- The first row in which two panels differ, if any. Strata may come in any order, and under any name.
local function difference(expected, actual)
  if #actual.keys > #expected.keys then actual = actual:sum { by = "location" } end -- a suggestion may keep strata
  if actual.time.unit ~= expected.time.unit then return "the time step is a " .. actual.time.unit end
  local function rows_of(panel)
    local rows = text.split(panel:to_csv():match("\n.*"), "\n")
    if #panel.keys > 1 then table.sort(rows) end
    return rows
  end
  local wanted, found = rows_of(expected), rows_of(actual)
  for r = 1, math.max(#wanted, #found) do
    if wanted[r] ~= found[r] then return ("%s was read as %s"):format(wanted[r], found[r]) end
  end
  return nil
end

describe("one panel in random disguises", function()
  it("reads back, or is refused with a call that reads it back #slow", function()
    local refusals, failures = 0, {}
    for seed = 1, TRIALS do
      math.randomseed(seed)
      local panel, content, wishes, description = disguised()
      local ok, result, was_refused = pcall(read_or_follow, support.path("disguised", content), wishes)
      local failure = not ok and tostring(result) or difference(panel, result)
      if failure then table.insert(failures, ("seed %d: %s\n%s\n"):format(seed, description, failure)) end
      if was_refused then refusals = refusals + 1 end
    end
    assert(#failures == 0, table.concat(failures, "\n"))
    assert.is_true(refusals > TRIALS / 10 and refusals < TRIALS * 4 / 5)
  end)
end)
