local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

local contains, list, tensor = support.contains, influa.list, influa.tensor

local function page_of(result, given)
  local path = support.path("report.html")
  support.quietly(influa.report, result, path, given)
  return files.read(path)
end

local function lead_of(page) return page:match('<p class="lead">(.-)</p>') end

-- Twelve states and the nation, by their codes. The first eight grow by a fifth a week, and the others shrink.
local function states()
  local codes = list.pluck(list.copy(influa.geography.states(), 12), "fips")
  local rates = tensor.where(tensor.range(1, 12):le(8), 0.2, -0.05)
  local noise = 0.01 * influa.random.with_seed(1, tensor.normal, { 30, 12 })
  local counts = (100 * (tensor.range(1, 30):unsqueeze(2) * rates + noise):exp()):round()
  local values = tensor.concat({ counts, counts:sum(2, true) }, 2)
  return influa.panel { values = values, start = "2024-06-15", locations = list.concat(codes, { "US" }) }
end

local TREND = influa.models.ridge { window = 2, features = {}, transform = "log" }

describe("the report of a forecast", function()
  it("opens with what is expected, names the variable and the states, and maps them #slow", function()
    local path, folder = support.path("target-hospital-admissions.csv", states():to_csv()), support.path("out")
    local words = { "forecast", path, "--models", "ridge", "--set", "transform=log", "--set", "features={}" }
    local status, output = support.influa(list.concat(words, { "--threshold", "500", "--jobs", "1", "--out", folder }))
    assert.equal(0, status)
    contains(output, "The chance of having been above 500")
    local page = files.read(folder .. "/report.html")
    contains(page, "<h1>Forecast of hospital admissions, from 4 Jan 2025</h1>")
    contains(lead_of(page), "A rise is very likely for hospital admissions in the United States: from ")
    contains(lead_of(page), "in the week ending 4 Jan 2025 to about ")
    contains(lead_of(page), "A rise is likely in 8 of the 12 other places, and a fall is likely in 4.")
    contains(page, 'alt="California: hospital admissions"')
    contains(page, 'title="Alabama: rise very likely">AL')
    contains(page, '<div class="tile none">TX')
    contains(page, "ridge was tried from 10 weeks up to 28 Dec 2024")
    contains(page, "--set &#39;features={}&#39; --threshold 500 --out=report</pre>")
    local rows = influa.read_rows(folder .. "/summary.csv")
    assert.same({ 52, "Alabama", "1" }, { #rows, rows[1].name, rows[1].chance_of_passing })
  end)

  it("lists late places, gaps and sudden changes", function()
    local data = support.edited(support.panel(40, 4), function(values)
      values:set(40, 1, 1, tensor.NAN)
      values:set(35, 2, 1, tensor.NAN)
      values:set(40, 3, 1, 0.1)
    end)
    local page = page_of(support.quietly(influa.forecast, { data = data, models = "persistence" }), { recent = 0 })
    contains(page, "Late, with no value for the latest week: A (last on 3 Oct 2015).")
    contains(page, "Gaps in the last six months: B (1 week).")
    contains(page, "may be a fault of reporting: C (0.1 after ")
    contains(page, "persistence was not tried on recent weeks")
  end)

  it("does not lead with a place that has fallen silent", function()
    local data = support.edited(support.panel(90, 3), function(values)
      values:slice(2, 1, 2):assign(100 * values:slice(2, 1, 2))
      values:slice(1, 30):select(2, 1):assign(tensor.NAN)
      values:slice(1, 80):select(2, 2):assign(tensor.NAN)
    end)
    local result = support.quietly(influa.forecast, { data = data, models = "pretrained" })
    local page = page_of(result, { recent = 0, peak = false })
    contains(lead_of(page), "in C (now the highest)")
    assert.is_nil(lead_of(page):find("places"))
    contains(page, "No forecast is shown for A (silent since 25 Jul 2015).")
  end)

  it("tells of a peak on the way, and of a threshold that has been passed", function()
    local result = influa.forecast { data = support.panel(150, 1), models = "seasonal_naive", horizon = 20 }
    local lead = lead_of(page_of(result, { recent = 0, peak = false, threshold = 1 }))
    contains(lead, "A rise and then a fall are expected")
    contains(lead, "it is above 1 already")
  end)

  it("says by how much recent weeks were revised", function()
    local lines = { "as_of,date,value" }
    for week = 1, 14 do
      local day = influa.weeks.parse("2024-01-06") + 7 * week
      table.insert(lines, ("%s,%s,80"):format(influa.weeks.date(day + 4), influa.weeks.date(day)))
      table.insert(lines, ("%s,%s,100"):format(influa.weeks.date(day + 4), influa.weeks.date(day - 7)))
    end
    local data = support.read(table.concat(lines, "\n"))
    local result = support.quietly(influa.forecast, { data = data, models = "persistence" })
    contains(page_of(result), "The 10 weeks before the latest are now 25% higher than when first reported")
  end)

  it("is still written when the model cannot be run again", function()
    local short_sighted = influa.define {
      name = "short_sighted",
      fit = function(panel, options)
        assert(options.horizon <= 4 and #panel > 25, "not that")
        return {}
      end,
      predict = function(_, panel, options) return tensor.ones { #panel.locations, #options.horizons } end,
    }
    local result = support.quietly(influa.forecast, { data = support.panel(30, 1), models = short_sighted() })
    local page = page_of(result)
    contains(page, "short_sighted could not forecast to the season&#39;s end")
    contains(page, "short_sighted could not be tried on recent weeks")
  end)

  it("of a fitted model, a loaded run or point forecasts says what it can", function()
    local data, folder = support.panel(60, 2), support.path("run")
    local result = influa.forecast { data = data, models = TREND:with({ quantiles = false }):fit(data) }
    contains(lead_of(page_of(result)), "The model gives no intervals")
    influa.write(influa.forecast { data = data, models = "persistence" }, folder, { recent = 0, peak = false })
    contains(lead_of(page_of(influa.load_run(folder))), "the 95% interval runs from")
  end)

  it("has every one of 3,000 places in its table, in under 5 MB #slow", function()
    local names = list.map(list.range(1, 3000), function(i) return "A county with a long name " .. i end)
    local values = support.panel(160, 1).values * tensor.range(1, 3000):reshape { 1, -1, 1 }
    local data = influa.panel { values = values, start = "2020w01", locations = names }
    local result = influa.forecast { data = data, models = "persistence" }
    local page = page_of(result, { recent = 0, peak = false })
    assert(#page < 5e6, #page)
    assert.equal(3000, select(2, page:gsub('<td class="name">A county', "")))
    contains(page, "These are the 100 highest of 3,000 places")
  end)
end)

describe("the report of a backtest", function()
  local data = support.panel(260, 2)

  it("tells a real lead from noise", function()
    local models = { "persistence", "ridge", twin = influa.models.ridge { window = 11 } }
    local result = influa.backtest { data = data, models = models, refit = 0, from = 160 }
    local page = page_of(result)
    assert.truthy(page:find('persistence</td><td>%d+%%</td><td>[^<]*</td><td class="name">beyond noise'))
    contains(lead_of(page), "which is within noise (p = ")
    contains(page, "<dt>coverage_95</dt><dd>The share of truths inside the 95% interval.")
  end)
end)

describe("a report on other time steps", function()
  local EXPECTED = {
    day = { "in the 7 days to 29 Feb 2020", "<th>Days ahead</th>", "The forecast reaches 2 days beyond" },
    month = { "in Dec 2024", "<th>Months ahead</th>", "The forecast reaches 2 months beyond" },
  }
  for step, phrases in pairs(EXPECTED) do
    it("speaks of " .. step .. "s, and never of weeks", function()
      local data = influa.panel { values = support.panel(60, 1).values, start = "2020-01-01", step = step }
      local settings = { data = data, models = "persistence", horizon = 2 }
      local page = page_of(influa.forecast(settings), { threshold = 5 })
      for _, phrase in ipairs(phrases) do
        contains(page, phrase)
      end
      local both = page .. page_of(influa.backtest(list.merge(settings, { from = 50 })))
      assert.is_nil(both:gsub("<pre>.-</pre>", ""):gsub("day of the week", ""):lower():find("week", 1, true))
    end)
  end
end)

describe("the report of daily data", function()
  -- Ten weeks of 70 on working days and 0 at weekends, to a Sunday.
  local values = tensor({ 70, 70, 70, 70, 70, 0, 0 }):expand({ 10, 7 }):vector()
  local data = influa.panel { values = values, start = "2024-01-01", step = "day", label = "visits" }

  it("compares whole weeks, lists each day, and takes no quiet Sunday for a jump", function()
    local page = page_of(influa.forecast { data = data, models = "persistence", horizon = 28 }, { recent = 0 })
    contains(lead_of(page), "a daily mean of 50 in the 7 days to 10 Mar 2024")
    contains(page, "<small>7 days to 17 Mar</small>")
    contains(page, '<td class="name">Mon 11 Mar</td>')
    contains(page, '<td class="name">Sun 7 Apr</td>')
    assert.is_nil(page:find("A sudden change"))
  end)

  it("names a place that is weeks late", function()
    local late = support.edited(
      data:with { values = values:unsqueeze(2):expand { 70, 2 }, locations = { "a", "b" } },
      function(both) both:slice(1, 31):select(2, 2):assign(tensor.NAN) end
    )
    local result = support.quietly(influa.forecast, { data = late, models = "persistence" })
    contains(page_of(result, { recent = 0 }), "b (last on 30 Jan 2024)")
  end)

  it("says which day seasonal_naive repeats", function()
    local models = { "seasonal_naive", fortnightly = influa.models.seasonal_naive { period = 14 } }
    local page = page_of(influa.forecast { data = data, models = models, horizon = 1 }, { recent = 0, peak = false })
    contains(page, "It repeats the value of a week before")
    contains(page, "It repeats the value of 14 days before")
  end)

  it("has four columns for 28 horizons", function()
    local page = page_of(influa.backtest { data = data, models = "persistence", horizon = 28, from = 40, every = 3 })
    local headings = list.map(
      { 1, 7, 14, 28 },
      function(horizon) return ('<th class="number">%d</th>'):format(horizon) end
    )
    contains(page, "<th>model</th>" .. table.concat(headings) .. "</tr>")
    contains(page, "They are 3 days apart.")
  end)
end)

describe("the report of strata", function()
  local keys = { age = { "<5", "5+", "<5", "5+" } }
  local parts = support.panel(60, 4):with { locations = { "south", "south", "north", "north" }, keys = keys }
  local data = parts:with({ label = "cases" }):with_totals { over = { "location", "age" } }

  it("opens with the total, lists totals first, and keeps keys as text", function()
    local page = page_of(influa.forecast { data = data, models = "persistence" }, { recent = 0, peak = false })
    contains(lead_of(page), "for cases in total")
    contains(lead_of(page), " 4 series by place and age.")
    local listed = {}
    for place, age in page:gmatch('<td class="name">([^<]*)</td><td class="name stratum">([^<]*)</td>') do
      table.insert(listed, place .. " " .. age)
    end
    assert.same({ "all all", "all &lt;5", "all 5+", "north all", "north &lt;5" }, list.copy(listed, 5))
    contains(page, 'alt="north, &lt;5: cases"')
    contains(page, "The data are of cases in 3 places by age")
    assert.is_nil(page:find("<5", 1, true))
  end)

  it("scores by each key, and says that totals are left out", function()
    local page = page_of(influa.backtest { data = data, models = "persistence", from = 55 })
    contains(page, "<h2>WIS by age</h2>")
    contains(page, "<h2>WIS by location</h2>")
    contains(page, "the overall scores leave out 5 totals")
  end)
end)

describe("the report of several targets", function()
  local values = support.panel(60, 2):target() * tensor { 1000, 1 }
  local keys = { target = { "cases", "deaths" } }
  local data = influa.panel { values = values, start = "2024-01-06", locations = { "a", "a" }, keys = keys }

  it("has a section for each, in its own units", function()
    local result = influa.forecast { data = data, models = "persistence" }
    local page = page_of(result, { threshold = { deaths = 77 }, recent = 2 })
    local cases, deaths = page:match("<section><h2>cases</h2>(.-)</section>.<section><h2>deaths</h2>(.-)</section>")
    contains(page, "<h1>Forecast of cases and deaths, from")
    contains(cases, 'alt="a: cases"')
    contains(deaths, "Chance above 77")
    assert.is_nil(cases:find("Chance above") or cases:find("deaths"))
  end)

  it("ranks the models over all of them by relative skill", function()
    local result = influa.backtest { data = data, models = { "persistence", "seasonal_naive" }, from = 55 }
    local best = result:relative_skill():sorted("relative_wis")[1]
    contains(lead_of(page_of(result)), ("Over all the targets, %s had the lowest error"):format(best.model))
  end)
end)
