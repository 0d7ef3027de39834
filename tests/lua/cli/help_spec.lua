local help = require "influa.cli.help"
local influa = require "influa"
local registry = require "influa.modelling.registry"
local support = require "tests.support"
local topics = require "influa.cli.help.topics"

local contains, list = support.contains, influa.list

describe("help", function()
  it("exists for every public function and model", function()
    local lacking = list.filter(
      help.functions(),
      function(entry) return help.documentation(entry.action, entry.name).summary == "" end
    )
    assert.same({}, list.pluck(lacking, "name"))
    for _, name in ipairs(registry.built_in()) do
      assert.not_equal("", (help.model(name)))
    end
  end)

  it("is found by function, name, table or object", function()
    contains(help.text(influa.tensor.matmul), "influa.tensor.matmul(a, b)\nThe matrix product")
    contains(help.text(influa.models.lstm()), "patience")
    contains(help.text("backtest"), "refit\n    Weeks between fits")
    contains(help.text("backtest"), 'Example:\n  cases = influa.read("sample")\n  print(influa.backtest')
    contains(help.text(influa.nn), "influa.nn.layer_norm")
    contains(help.text(support.panel(3, 1)), "Panel:split")
  end)

  it("searches names, options and descriptions", function()
    contains(help.text("PEAK"), "Result:summary")
    contains(help.text("running totals"), "option cumulative")
    contains(help.text("kalman"), "eakf")
    contains(help.text("%["), "There is no help for that")
  end)

  it("has examples that run, and explains just the options that a function takes #slow", function()
    local script = {
      [[
      influa = require "influa"
      nn, tensor = influa.nn, influa.tensor
      local check, taken = influa.options.check, {}
      function influa.options.check(owner, given, rules)
        taken[table.concat(influa.list.keys(rules), " ")] = true
        return check(owner, given, rules)
      end
      local read = influa.read
      function influa.read(...) return read(...):slice("2005w30"):select { locations = { "Stuttgart", "Freiburg" } } end
    ]],
    }
    for _, name in ipairs(list.concat(list.keys(topics.FUNCTIONS), registry.built_in())) do
      local keys = table.concat(list.keys(help.options(name)), " ")
      table.insert(script, help.example(name))
      if keys ~= "" then table.insert(script, ("assert(taken[%q], %q)"):format(keys, name)) end
    end
    support.shell(support.folder(), "influa run -", table.concat(script, "\n"))
    local public = list.positions(list.pluck(help.functions(), "name"))
    for name in pairs(topics.FUNCTIONS) do
      assert(public[name], name)
    end
  end)
end)

describe("Bash completion", function()
  local function offered(line)
    local script = [[source "$ROOT/scripts/support/completion.bash"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
      _influa; echo "${COMPREPLY[*]}"]]
    return support.shell(support.folder(), "bash -s " .. line, script):match("[^\n]*")
  end

  it("offers commands, flags, choices, models and data sets", function()
    assert.equal("forecast", offered("influa fore"))
    assert.equal("validate", offered("influa hub v"))
    assert.equal("wu2020", offered("influa reproduce w"))
    assert.equal("--threshold", offered("influa forecast sample --thr"))
    assert.equal("--reference-date", offered("influa hub forecast --refe"))
    assert.equal("iso", offered("influa convert x.csv --calendar i"))
    assert.equal("auto,lstm", offered("influa backtest sample --models auto,ls"))
    assert.equal("sample", offered("influa inspect sam"))
  end)
end)
