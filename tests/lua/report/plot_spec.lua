local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

local plot = influa.plot

describe("a plot", function()
  local panel = support.panel(80, 3):with { locations = { "<b>&x", "100%d `id`", "it's \\" } }
  local result = influa.backtest { data = panel, models = { "persistence", "ridge" }, from = 70 }
  local fitted = influa.models.mlp { epochs = 3, quantiles = false }:fit(panel)
  local FIGURES = { -- each with a label that it must show
    series = { plot.series(panel), "2016" },
    forecast = { plot.forecast(result.forecasts[2], panel), "95%" },
    against_truth = { plot.against_truth(result, { horizon = 2 }), "2 weeks ahead" },
    by_horizon = { plot.by_horizon(result:score { "mape", by = "horizon" }), "MAPE (%)" },
    violins = { plot.violins(result:score { "rmse", by = "location" }), "persistence" },
    heat_map = { plot.heat_map(influa.explain(fitted, panel, { location = panel.locations[2] })), "`id`" },
    calibration = { plot.calibration(result), "quantile level" },
    training = { plot.training(fitted), "validation" },
  }
  for name, case in pairs(FIGURES) do
    it(name .. " is drawn as SVG, PNG, PDF and text", function()
      local figure, label = table.unpack(case)
      for ending, start in pairs { svg = "<?xml", png = "\x89PNG", pdf = "%PDF" } do
        local path = support.path("figure." .. ending)
        figure:save(path)
        assert.equal(start, files.read(path):sub(1, #start))
      end
      support.contains(figure:render("svg"), label)
      assert.is_nil(figure:render("svg"):find("<b>", 1, true))
      local _, line_breaks = tostring(figure):gsub("\n", "")
      assert.is_true(line_breaks > 15)
    end)
  end

  it(
    "names the formats when given another",
    function() support.fails("unknown plot format 'gif'", FIGURES.series[1].save, FIGURES.series[1], "a.gif") end
  )

  it("warns of the models that it has nothing to draw for", function()
    local models = { "persistence", { "points", influa.models.persistence { quantiles = false } } }
    local mixed = influa.backtest { data = panel, models = models, from = 76 }
    local _, warnings = support.quietly(plot.calibration, mixed)
    assert.equal("plot.calibration: there are no quantiles to draw for points", warnings)
    _, warnings = support.quietly(plot.by_horizon, mixed:score { "wis", by = "horizon" })
    assert.equal("plot.by_horizon: there is no wis to draw for points", warnings)
    _, warnings = support.quietly(plot.violins, mixed:score { "wis", by = "location" })
    assert.equal("plot.violins: there is no wis to draw for points", warnings)
    _, warnings = support.quietly(plot.violins, mixed:score { "mae", by = "location" })
    assert.equal("", warnings)
    local scores = mixed:only("points"):score { "wis", by = "horizon" }
    support.fails("plot.by_horizon: no model has a value of wis", plot.by_horizon, scores)
  end)

  it("refuses a metric that the scores do not have", function()
    local scores = result:score { "mae", by = { "horizon", "location" } }
    for _, draw in ipairs { plot.by_horizon, plot.violins } do
      support.fails("unknown column 'mape'; did you mean 'mae'?", draw, scores, { metric = "mape" })
      support.fails("'location' is not a metric", draw, scores, { metric = "location" })
    end
  end)

  it("says what it needs when given something else", function()
    support.fails("plot.series: needs a Panel", plot.series, result, { locations = "A" })
    support.fails("plot.forecast: needs a Forecast", plot.forecast, result, panel)
    support.fails("plot.against_truth: needs what influa.backtest returns", plot.against_truth, panel)
    support.fails("plot.calibration: needs what influa.backtest returns", plot.calibration, panel)
    support.fails("plot.training: needs a fitted network", plot.training, result)
    for _, name in ipairs { "by_horizon", "violins", "heat_map" } do
      support.fails("plot." .. name .. ": needs a table such as result:score gives", plot[name], result)
    end
  end)
end)

describe("a report in a browser #slow", function()
  -- The page forbids scripts, so it is measured from a frame around it.
  local PROBE = [[<iframe src="report.html" scrolling="no" style="width: %dpx; height: 600px" onload="
    const page = this.contentDocument, images = [...page.images];
    document.title = ['images', images.length, 'drawn', images.filter(i => i.naturalWidth > 0).length,
      'overflow', page.documentElement.scrollWidth - page.documentElement.clientWidth,
      'scrolling', [...page.querySelectorAll('.scroll')].filter(box => box.scrollWidth > box.clientWidth).length,
      'intruders', page.querySelectorAll('script, b, [onerror]').length,
      'named', images.some(i => i.alt.startsWith('<img src=x'))].join(' ')"></iframe>]]

  local function measure(folder, width)
    files.write(folder .. "/probe.html", PROBE:format(width))
    local _, page, problems = support.execute {
      "timeout",
      "120",
      "chromium",
      "--headless",
      "--no-sandbox",
      "--disable-gpu",
      "--allow-file-access-from-files",
      "--disable-background-networking",
      "--host-resolver-rules=MAP * ~NOTFOUND",
      "--user-data-dir=" .. support.path("profile"),
      "--dump-dom",
      "file://" .. folder .. "/probe.html",
    }
    return page:match("<title>(.-)</title>") or problems
  end

  it("of the demo shows every figure, and fits a phone", function()
    local folder = support.path("demo")
    local _, output = support.influa { "demo", "--out", folder }
    support.contains(output, "Forecast by auto from 2008-12-21")
    support.contains(files.read(folder .. "/report.html"), "Robert Koch Institute")
    assert.equal("images 24 drawn 24 overflow 0 scrolling 0 intruders 0 named false", measure(folder, 390))
    local sizes = influa.list.map(files.list(folder), function(name) return #files.read(folder .. "/" .. name) end)
    assert.is_true(influa.list.sum(sizes) < 5e6)
  end)

  it("keeps hostile place names inert", function()
    local folder = support.path("hostile")
    local names = { "<img src=x onerror=alert(1)>", '"><script>alert(1)</script>', "</svg><b>" .. ("x"):rep(200) }
    local data = support.panel(30, 3):with { locations = names, variables = { names[2] } }
    influa.write(influa.forecast { data = data, models = "persistence" }, folder)
    for _, width in ipairs { 390, 1280 } do
      assert.equal("images 3 drawn 3 overflow 0 scrolling 0 intruders 0 named true", measure(folder, width))
    end
  end)

  it("of US states fits a phone with its map and all its columns", function()
    local folder = support.path("states")
    local names = influa.list.pluck(influa.list.copy(influa.geography.states(), 12), "name")
    local data = support.panel(60, 12):with { locations = names }
    influa.write(influa.forecast { data = data:with { values = 5000 * data.values }, models = "persistence" }, folder, {
      threshold = 20000,
    })
    support.contains(files.read(folder .. "/report.html"), 'class="map"')
    assert.equal("images 12 drawn 12 overflow 0 scrolling 0 intruders 0 named false", measure(folder, 390))
  end)
end)
