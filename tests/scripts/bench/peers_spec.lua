-- The real peers are not installed for tests, so a shell script stands in.
local files = require "influa.base.files"
local support = require "tests.support"

local function bench(answer, workload, peer)
  local out = support.path("out")
  local python = support.path("python", ("#!/bin/sh\necho 1.0\necho %s\n"):format(answer))
  support.execute { "chmod", "+x", python }
  local status, _, errors = support.influa {
    "run",
    "scripts/bench/peers.lua",
    "--out",
    out,
    "--python",
    python,
    "--rounds",
    "1",
    "--workloads",
    workload,
    "--peers",
    peer,
  }
  return status, errors, out
end

describe("the benchmark against peers #slow", function()
  it("writes bench.csv, with only the peers that were asked for", function()
    local _, warnings, out = bench("1", "mlp-step", "ranger")
    support.contains(warnings, "--peers: ranger runs none of these workloads")
    assert.matches("^workload,implementation,seconds\nmlp%-step,influa,[%d.e-]+\n$", files.read(out .. "/bench.csv"))
  end)

  it("refuses to time a peer that computes something else", function()
    local status, errors, out = bench("1 1 1 1 1", "lasso-cv", "scikit-learn")
    assert.equal(1, status)
    support.contains(errors, "lasso-cv: scikit-learn differs from Influa")
    assert.is_false(files.exists(out .. "/bench.csv"))
  end)
end)
