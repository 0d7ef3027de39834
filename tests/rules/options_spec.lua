-- An option is declared once. Its flag, help, man page entry and reference entry are generated from that.
local catalogue = require "influa.cli.help.catalogue"
local declared = require("influa.base.options").declared
local files = require "influa.base.files"
local help = require "influa.cli.help"
local influa = require "influa"
local registry = require "influa.modelling.registry"
local sources = require "tests.support.sources"
local support = require "tests.support"

local list = influa.list

local function without_line_breaks(page) return (page:gsub("%s+", " ")) end

describe("every public function", function()
  local functions = catalogue.functions()

  it("is documented", function()
    local lacking = list.filter(
      functions,
      function(entry) return catalogue.documentation(entry.action, entry.name).summary == "" end
    )
    assert.same({}, list.pluck(lacking, "name"))
  end)

  it("that takes options declares them", function()
    local undeclared = list.filter(functions, function(entry)
      local parameters = catalogue.documentation(entry.action, entry.name).parameters
      local takes_options = list.contains(parameters, "given") or list.contains(parameters, "given?")
      return takes_options and entry.group ~= "influa.options" and #catalogue.options(entry.name) == 0
    end)
    assert.same({}, list.pluck(undeclared, "name"))
  end)

  it("and model says what each of its options means", function()
    local unexplained = {}
    local function check(owner, options)
      for _, option in ipairs(options) do
        if option.meaning == "" then table.insert(unexplained, owner .. " " .. option.name) end
      end
    end
    for _, entry in ipairs(functions) do
      check(entry.name, catalogue.options(entry.name))
    end
    for _, name in ipairs(registry.built_in()) do
      local summary, options = catalogue.model(name)
      assert.not_equal("", summary)
      check(name, options)
    end
    assert.same({}, unexplained)
  end)
end)

describe("a module's new function", function()
  it("does not become public unless it is listed", function()
    for name, path in pairs { list = "base.list", jobs = "jobs", weeks = "time.weeks", geography = "data.geography" } do
      local module = require("influa." .. path)
      module.unlisted = print
      assert.is_nil(influa[name].unlisted)
      assert.is_false(list.contains(list.keys(influa[name]), "unlisted"))
      module.unlisted = nil
    end
  end)
end)

describe("an option", function()
  it("has no flag but the one that is generated", function()
    assert.same({}, sources.matches("parser:option%b()", { "cli/flags.lua" }))
    assert.same({}, sources.matches("parser:flag%b()", { "cli/flags.lua", "cli/arguments.lua" })) -- which has --version
  end)

  it("is described in the same words by the help, the command, the man page and the reference", function()
    local meaning = declared("influa.backtest").seeds.meaning
    local _, usage = support.influa { "backtest", "--help" }
    for _, page in ipairs { help.text(influa.backtest), usage, files.read("docs/influa.1"), files.read("docs/api.md") } do
      support.contains(without_line_breaks(page), meaning)
    end
  end)

  for page, script in pairs { ["docs/api.md"] = "scripts/support/api.lua", ["docs/influa.1"] = "scripts/support/man.lua" } do
    it("is in " .. page .. " as it is declared", function()
      local _, current = support.influa { "run", script }
      assert(current == files.read(page), ("%s is out of date; %s says how to renew it"):format(page, script))
    end)
  end
end)
