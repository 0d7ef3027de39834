local catalogue = require "influa.cli.help.catalogue"
local examples = require "influa.cli.help.examples"
local influa = require "influa"
local registry = require "influa.modelling.registry"
local support = require "tests.support"

local list = influa.list

-- The examples read a part of the sample, to be quick.
local OPENING = [[
  influa = require "influa"
  nn, tensor = influa.nn, influa.tensor
  local read = influa.read
  function influa.read(...) return read(...):slice("2005w30"):select { locations = { "Stuttgart", "Freiburg" } } end
]]

describe("the examples in the help", function()
  it("are of public functions", function()
    local is_public = list.positions(list.pluck(catalogue.functions(), "name"))
    assert.same({}, list.filter(list.keys(examples.FUNCTIONS), function(name) return not is_public[name] end))
  end)

  it("run #slow", function()
    local all = list.map(list.concat(list.keys(examples.FUNCTIONS), registry.built_in()), examples.of)
    local printed = support.shell(support.folder(), "influa run -", OPENING .. table.concat(all, "\n"))
    support.contains(printed, "Forecast by tuned")
  end)
end)
