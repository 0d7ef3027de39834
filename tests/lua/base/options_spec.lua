local influa = require "influa"
local support = require "tests.support"

local options = influa.options

describe("options", function()
  local rules = {
    hidden = options.integer(8),
    skip = options.of_type("boolean", true),
    sizes = options.list(options.integer()),
  }

  it(
    "fill in defaults and keep false",
    function()
      assert.same({ hidden = 8, skip = false, sizes = { 3 } }, options.check("m", { skip = false, sizes = 3 }, rules))
    end
  )

  it("name the mistake", function()
    local function refusal(code, given) return support.refuses(code, options.check, "m", given, rules) end
    support.contains(refusal("unknown_option", { hiden = 1 }), "did you mean 'hidden'?")
    support.contains(refusal("bad_option", { hidden = 2.5 }), "'hidden' must be a whole number, at least 1, not 2.5")
    refusal("bad_option", { sizes = { 1, "2" } })
    refusal("bad_argument", 5)
  end)
end)
