-- Random chains of verbs, on versioned panels of every step with strata. Each cell is checked against a plain table of
-- the days and base series that it should add up, so a wrong date, key, sum or release shows.
local Series = require "influa.data.series"
local dates = require "influa.time.dates"
local influa = require "influa"
local releases = require "influa.data.releases"
local support = require "tests.support"

local list, tensor = influa.list, influa.tensor

local PLACES, AGES = { "a", "b", "c" }, { "young", "old" }
local STEPS = { day = 130, week = 40, month = 16 } -- from November 2023, so over a new year, a leap day and summer time
local START = { day = "2023-11-27", week = "2023-11-04", month = "2023-11" }
local REVISION = 1000 -- by which each day of a step is raised, in the release after its first

local function draw(count) return math.floor(tensor.uniform({ 1 })[1] * count) + 1 end

local function one_of(items) return items[draw(#items)] end

-- The first and last day of a step.
local function days_of(panel, position)
  return panel.time:step_end(panel:day(position - 1)) + 1, (panel.time:step_end(panel:day(position)))
end

local function weight_of(place, age) return 10 * list.positions(PLACES)[place] + list.positions(AGES)[age] end

-- A base series gains its weight on each day. A step comes out two days after its end, and is revised with the next.
local function versioned(step)
  local locations, ages, weights = {}, {}, {}
  for _, place in ipairs(PLACES) do
    for _, age in ipairs(AGES) do
      table.insert(locations, place)
      table.insert(ages, age)
      table.insert(weights, weight_of(place, age))
    end
  end
  local shape = { STEPS[step], #weights }
  local blank = influa.panel {
    values = tensor.ones(shape),
    start = START[step],
    step = step,
    locations = locations,
    keys = { age = ages },
    total = false,
  }
  local lengths, positions = blank.time:days_in(blank:days()):unsqueeze(2), tensor.range(1, #blank):unsqueeze(2)
  local function values_after(count)
    local values = lengths * (tensor(weights) + REVISION * positions:lt(count))
    return tensor.where(positions:le(count), values, tensor.NAN)
  end
  local dated = list.map(
    list.range(1, #blank),
    function(position) return { day = select(2, days_of(blank, position)) + 2, newest = blank:day(position) } end
  )
  local all = releases.rebuilt({ list = dated }, blank.first, blank.locations, values_after)
  return blank:with { values = values_after(#blank), releases = all }
end

-- Each takes the panel and what is known of it: the base panel, and the number of its releases that were out.
local VERBS = {
  function(panel) return panel:slice(draw(math.min(3, #panel))) end,
  function(panel) return panel:slice(1, -draw(math.min(3, #panel))) end,
  function(panel) return panel:select { locations = one_of(panel.locations) } end,
  function(panel) return panel:select { locations = panel:values_of("location") } end,
  function(panel) return panel:smooth(1) end,
  function(panel) return panel:with { label = "cases" } end,
  function(panel)
    return panel:derive("value", function(v) return v.value + 0 end)
  end,
  function(panel)
    if #panel.locations < #PLACES * #AGES then return panel end
    return panel:with_totals { over = one_of { "age", "location", { "age", "location" } } }
  end,
  function(panel)
    if #panel.locations < #PLACES * #AGES then return panel end
    return panel:sum { over = one_of { "age", "location" } }
  end,
  function(panel)
    local longer = ({ day = one_of { "week", "month" }, week = "month" })[panel.time.unit]
    local has_a_month = #panel * panel.time:days_per_step() > 70
    return has_a_month and longer and panel:regroup(longer, { aggregate = "sum" }) or panel
  end,
  function(panel, known)
    local position = math.max(1, #panel - draw(3) + 1)
    local _, last_day = days_of(panel, position)
    local base_position = known.base.time:steps_until(known.base.first, last_day) + 1
    known.release = math.min(known.release, base_position)
    return panel:at_origin(position)
  end,
}

-- What a cell should hold: for each of its days and base series, the weight, and the revision if that was out.
local function expected_value(panel, position, series, known)
  local total, first_day, last_day = 0, days_of(panel, position)
  for day = first_day, last_day do
    local is_revised = known.base.time:steps_until(known.base.first, day) + 1 < known.release
    for _, place in ipairs(series.keys.location == Series.ALL and PLACES or { series.keys.location }) do
      for _, age in ipairs((series.keys.age or Series.ALL) == Series.ALL and AGES or { series.keys.age }) do
        total = total + weight_of(place, age) + (is_revised and REVISION or 0)
      end
    end
  end
  return total
end

describe("a chain of random verbs", function()
  for step in pairs(STEPS) do
    it("keeps dates, keys, sums and releases right on data by " .. step .. " and age #slow", function()
      local base = versioned(step)
      for seed = 1, 12 do
        influa.random.with_seed(seed, function()
          local panel, known = base, { base = base, release = #base }
          for _ = 1, 6 do
            panel = support.quietly(one_of(VERBS), panel, known)
            local s = draw(#panel.locations)
            for _, position in ipairs { 1, draw(#panel), #panel } do
              local place = ("seed %d, %s on %s"):format(seed, panel.locations[s], dates.text(panel:day(position)))
              assert.near(
                expected_value(panel, position, panel.series_info[s], known),
                panel.values:get(position, s, 1),
                1e-6,
                place
              )
            end
          end
        end)
      end
    end)
  end
end)
