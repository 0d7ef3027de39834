local files = require "influa.base.files"
local influa = require "influa"
local log = require "influa.base.log"
local process = require "influa.core.process"
local support = require "tests.support"

local map = influa.jobs.map

describe("jobs", function()
  it("give the same results, in order, with any number of workers", function()
    local function draws(count)
      return influa.random.with_seed(5, map, { 10, 20, 30, 40, 50 }, function(item)
        return {
          item,
          influa.tensor.uniform({ 1 })[1],
          map({ 1, 2 }, function() return influa.tensor.uniform({ 1 })[1] end),
        }
      end, { jobs = count })
    end
    local alone = draws(1)
    assert.same(alone, draws(3))
    assert.equal(50, alone[5][1])
    assert.not_equal(alone[1][2], alone[2][2])
    assert.not_equal(alone[1][3][1], alone[2][3][1])
  end)

  it("really use other processes, and carry large results and warnings back", function()
    local results, warnings = support.quietly(map, { 1, 2 }, function(i)
      log.warn("greeting", "from %d", i)
      return { id = process.id(), big = influa.tensor.full({ 300000 }, i) }
    end, { jobs = 2 })
    assert.equal(3, #influa.list.keys(influa.list.positions { results[1].id, results[2].id, process.id() }))
    assert.equal(600000, results[2].big:sum():item())
    assert.equal("from 1\nfrom 2", warnings)
  end)

  it("pass a failure on, or let a handler replace it", function()
    local function work(i) return i == 2 and error("no luck", 0) or i end
    for count = 1, 2 do
      support.contains(support.refuses("lua_error", map, { 1, 2, 3 }, work, { jobs = count }), "no luck")
      assert.same(
        { 1, "no luck", 3 },
        map({ 1, 2, 3 }, work, {
          jobs = count,
          on_failure = function(message) return message end,
        })
      )
    end
  end)

  it("retry the task of a killed worker, but not for ever", function()
    local marker = support.path("killed")
    local function die() support.execute { "sh", "-c", "kill -9 " .. process.id() } end
    local results, warning = support.warns("worker_died", map, { 1, 2, 3 }, function(i)
      if i == 2 and not files.kind(marker) then
        files.write(marker, "")
        die()
      end
      return i
    end, { jobs = 2 })
    assert.same({ 1, 2, 3 }, results)
    support.contains(warning.message, "signal 9")
    support.refuses("worker_died", map, { 1, 2 }, die, { jobs = 2 })
  end)
end)
