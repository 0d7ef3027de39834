local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

describe("a report in a browser #slow #browser", function()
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
