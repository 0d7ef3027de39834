local influa = require "influa"
local support = require "tests.support"

local close, refuses, tensor, transforms = support.close, support.refuses, influa.tensor, influa.transforms

describe("transforms", function()
  it("are undone by their inverses", function()
    local chains = {
      "log",
      "root",
      "minmax",
      { "log", "standardize" },
      { { "root", degree = 4 }, { "minmax", pooled = true } },
      { { "log", offset = 1 } },
    }
    for seed = 1, 10 do
      local panel = support.edited(support.panel(30, 3, seed), function(values)
        values:set(seed, 1, 1, 0)
        values:set(seed, 2, 1, 0 / 0)
      end)
      for _, chain in ipairs(chains) do
        local fitted = transforms.fit(panel:slice(1, 20), chain)
        close(panel:target(), transforms.invert(fitted, transforms.apply(fitted, panel):target()), 1e-10)
      end
    end
  end)

  it("learn from the training weeks alone, and match places by name", function()
    local panel = influa.panel {
      values = { { 0, 5 }, { 2, 5 }, { 100, 6 } },
      start = "2024w01",
      locations = { "a", "b" },
    }
    local fitted = transforms.fit(panel:slice(1, 2), "standardize")
    close(
      { { 0, -1 }, { 0, 1 }, { 1, 99 } },
      transforms.apply(fitted, panel:select { locations = { "b", "a" } }):target()
    )
    close({ 0 / 0, 0 }, transforms.apply(fitted, panel:with { locations = { "new", "b" } }):target()[1])
  end)

  it("refuse the log of a negative number", function()
    local signed = influa.panel { values = { 1, -1 }, start = "2024w01" }
    refuses("bad_transform", transforms.fit, signed, "log")
  end)

  it("are warned of when a user's does not undo itself", function()
    influa.define_transform { name = "lopsided", apply = tensor.sqrt, invert = tensor.exp }
    support.warns("bad_transform", transforms.fit, support.panel(60, 2), "lopsided")
  end)
end)
