local help = require "influa.cli.help"
local influa = require "influa"
local support = require "tests.support"

local contains = support.contains

describe("help", function()
  it("is found by function, name, table or object", function()
    contains(help.text(influa.tensor.matmul), "influa.tensor.matmul(a, b)\nThe matrix product")
    contains(help.text(influa.models.lstm()), "patience")
    contains(help.text("backtest"), "\nrefit")
    contains(help.text("backtest"), 'Example:\n  cases = influa.read("sample")\n  print(influa.backtest')
    contains(help.text(influa.nn), "influa.nn.layer_norm")
    contains(help.text(support.panel(3, 1)), "Panel:split")
  end)

  it("searches names, options and descriptions", function()
    contains(help.text("PEAK"), "Result:summary")
    contains(help.text("cumulative totals"), "option cumulative")
    contains(help.text("kalman"), "eakf")
    contains(help.text("%["), "There is no help for that")
  end)
end)
