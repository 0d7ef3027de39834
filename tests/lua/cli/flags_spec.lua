local arguments = require "influa.cli.arguments"
local flags = require "influa.cli.flags"
local influa = require "influa"
local support = require "tests.support"

local list, options = influa.list, influa.options

local RULES = {
  batch_size = options.integer(32):means "Examples in a step.",
  peak = options.of_type("boolean", true),
  quick = options.of_type("boolean"),
  method = options.choice(nil, { "mean", "median" }),
  horizons = options.list(options.integer()),
  missing = options.list(options.of_type("string")):as_flag { is_repeated = true },
  bounds = options.range(),
}

local function parser()
  local made = arguments.parser("trial", "A trial.")
  flags.add(made, RULES, list.keys(RULES))
  return made
end

local function given(...) return flags.values(arguments.parse(parser(), { ... }), RULES, list.keys(RULES)) end

describe("flags made from options", function()
  it("give the library only what was typed", function()
    assert.same({}, given())
    assert.same({ batch_size = 8, peak = false, quick = true }, given("--batch-size", "8", "--no-peak", "--quick"))
    assert.same(
      { horizons = { 1, 4 }, missing = { "a,b", "c" } },
      given("--horizons", "1,4", "--missing", "a,b", "--missing", "c")
    )
    assert.same({ bounds = { -5, math.huge } }, given("--bounds", "-5,"))
  end)

  it("refuse what the option's rule refuses, as wrong usage", function()
    for _, words in ipairs {
      { "--batch-size", "0" },
      { "--batch-size", "2.5" },
      { "--horizons", "1,x" },
      { "--bounds", "9,1" },
    } do
      assert.equal("usage", support.refuses("bad_usage", given, table.unpack(words)).kind)
    end
    support.contains(support.refuses("bad_usage", given, "--method", "meen"), "did you mean 'mean'")
  end)

  it(
    "are described by the option's meaning and default",
    function() support.contains(parser():get_help(), "Examples in a step. The default is 32.") end
  )
end)
