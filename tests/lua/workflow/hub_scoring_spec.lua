local files = require "influa.base.files"
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local rows = require "tests.lua.hub.rows"
local support = require "tests.support"

local contains, hub = support.contains, influa.hub

local CLONE = invented.clone(nil, {
  [rows.FIRST] = rows.HEADER .. rows.quantiles(2, 101, 202) .. rows.of("mean", { NA = 99 }),
  [rows.SECOND] = rows.HEADER .. rows.quantiles(96, 98, 100),
})

local function score_into(out, output_type)
  return support.quietly(hub.score, { hub = CLONE, out = out, output_types = output_type })
end

describe("hub.score with a folder to write", function()
  it("writes what the command writes", function()
    local from_lua, from_command = support.path("lua"), support.path("command")
    assert.same({ from_lua }, score_into(from_lua).reports)
    assert.equal(0, (invented.run("score", CLONE, "--out", from_command)))
    for _, name in ipairs { "/leaderboard.csv", "/scores.csv", "/forecasts.csv" } do
      assert.equal(files.read(from_command .. name), files.read(from_lua .. name))
    end
    contains(files.read(from_lua .. "/leaderboard.csv"), "\ncases,mean,a-b,3,")
  end)

  for _, output_type in ipairs { "quantile", "mean" } do
    it("replaces its own leaderboard of " .. output_type .. "s, but not one that was changed", function()
      local out = support.path("scores")
      score_into(out, output_type)
      score_into(out, output_type)
      contains(files.read(out .. "/leaderboard.csv"), "cases," .. output_type)
      files.write(out .. "/leaderboard.csv", "my notes")
      support.refuses("would_overwrite", score_into, out, output_type)
      assert.equal("my notes", files.read(out .. "/leaderboard.csv"))
    end)
  end

  it("keeps a copy of a leaderboard that an earlier release left alone, and goes on", function()
    local old = "target,output_type,model,n\ncases,mean,earlier,1\n"
    local out = support.path("scores")
    files.write(out .. "/leaderboard.csv", old)
    score_into(out, "mean")
    contains(files.read(out .. "/leaderboard.csv"), "cases,mean,a-b")
    assert.equal(
      old,
      files.read(("%s/.influa/replaced/%s/leaderboard.csv"):format(out, files.checksum(old):sub(1, 16)))
    )
  end)

  it("does not overwrite the truth", function()
    local content = invented.cases("2024-03-10")
    local truth = support.path("scores.csv", content)
    support.refuses("would_overwrite", hub.score, { hub = CLONE, truth = truth, out = truth:match("^(.*)/") })
    assert.equal(content, files.read(truth))
  end)
end)

describe("influa hub score", function()
  local definition = support.path(
    "width.lua",
    [[require("influa").define_metric {
      name = "width", quantiles = true, score = function(values) return values:max(2) - values:min(2) end,
    }]]
  )

  it("ranks by a metric that a file defines", function()
    local status, output, warnings =
      invented.run("score", CLONE, "--define", definition, "--metric", "width", "--baseline", "c-d")
    assert.equal(0, status, warnings)
    assert.is_truthy(output:find("model +relative_width +width .*\nc%-d +1%.000 +4%.000 .*\na%-b +50%.0+ +200"), output)
  end)

  it(
    "says when the file's metric is not asked for",
    function() contains(select(3, invented.run("score", CLONE, "--define", definition)), "--define has no effect") end
  )
end)
