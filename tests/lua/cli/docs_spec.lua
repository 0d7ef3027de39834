local files = require "influa.base.files"
local help = require "influa.cli.help"
local influa = require "influa"
local support = require "tests.support"

local shell = support.shell

describe("help", function()
  it("exists for every public function and model", function()
    local lacking = influa.list.filter(help.functions(), function(entry)
      return help.documentation(entry.action, entry.name).summary == ""
    end)
    assert.same({}, influa.list.map(lacking, function(entry) return entry.name end))
    for _, name in ipairs(require("influa.model.registry").built_in()) do
      assert.not_equal("", (help.model(name)))
    end
  end)

  it("is found by function, name, table or object", function()
    support.contains(help.text(influa.tensor.matmul), "influa.tensor.matmul(a, b)\nThe matrix product")
    support.contains(help.text(influa.models.lstm()), "patience")
    support.contains(help.text("backtest"), "given table")
    support.contains(help.text(influa.nn), "influa.nn.layer_norm")
    support.contains(help.text(support.panel(3, 1)), "Panel:split")
  end)

  it("is what the API reference says", function()
    local _, current = support.influa { "run", "scripts/support/api.lua" }
    assert(current == files.read("docs/api.md"),
      "docs/api.md is out of date; scripts/support/api.lua says how to renew it")
  end)
end)

describe("the code blocks #slow", function()
  for _, page in ipairs { "README.md", "docs/tutorial.md", "docs/own-models.md" } do
    it("of " .. page .. " run", function()
      local folder, script, count = support.folder(), {}, 0
      for language, block in files.read(page):gmatch("```(%a*)\n(.-)```") do
        count = count + 1
        if language == "lua" then
          script[#script + 1] = block -- a page's Lua blocks continue one another
        else
          assert.equal("sh", language)
          shell(folder, (block:gsub("scripts/influa", "influa"):gsub("scripts/test", ":"))) -- this is that test
        end
      end
      shell(folder, "influa run -", table.concat(script))
      assert.is_true(count >= 2)
    end)
  end
end)

describe("the example #slow", function()
  local ADMISSIONS = support.panel(60, 2):with { locations = { "01", "US" } }
  local EXPECTED = {
    first_forecast = "Forecast by auto", strategies = "amsp", custom_architecture = "Forecast by tcn",
    covariates = "Stuttgart: searches", tuning = "window = 3", hub_submission = "2016-03-05-our-model.csv: valid",
  }
  for name in pairs(EXPECTED) do -- those that only define a model are in models/examples_spec.lua
    local file = name .. ".lua"
    it(name .. " runs", function()
      local words = name == "hub_submission" and " our-model -" or ""
      support.contains(shell(support.folder(), 'influa run "$ROOT/scripts/examples/' .. file .. '"' .. words,
        ADMISSIONS:to_csv()), EXPECTED[name])
    end)
  end
end)
