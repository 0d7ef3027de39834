-- Each folder of lua/influa requires only those before it, and the specs mirror the source.
-- tests/native/layout_spec.lua does the same for the folders of native/.
local files = require "influa.base.files"
local list = require "influa.base.list"
local sources = require "tests.support.sources"

-- The order is that of the table in the architecture page, so that the page cannot be out of date.
local ORDER = {}
for folder in files.read("docs/architecture.md"):match("| `lua/influa/` |.-\n\n"):gmatch("\n| `([%w_]+)/` |") do
  table.insert(ORDER, folder)
end

describe("the layout", function()
  it(
    "has just the folders that the architecture page lists",
    function() assert.same(list.sorted_unique(list.concat(ORDER, { "init.lua" })), files.list(sources.LIBRARY)) end
  )

  it("has folders that require only those before them", function()
    local rank, upward, count = list.positions(ORDER), {}, 0
    for position, folder in ipairs(ORDER) do
      for _, path in ipairs(sources.under(sources.LIBRARY .. folder)) do
        for used in sources.code(path):gmatch('require[ (]"influa%.([%w_]+)') do
          count = count + 1
          if used ~= "core" and rank[used] > position then table.insert(upward, path .. " uses " .. used) end
        end
      end
    end
    assert.is_true(count > 1000)
    assert.same({}, upward)
  end)

  it(
    "lets only the command line require the whole of influa",
    function() assert.same({}, sources.matches('require[ (]"influa"', { "cli/" })) end
  )

  it(
    "lets only the entry point require the code for old formats",
    function() assert.same({ 'init.lua: "influa.legacy"' }, sources.matches('"influa%.legacy[^"]*"', { "legacy/" })) end
  )

  it("lets no report fit a model", function()
    for _, path in ipairs(sources.under(sources.LIBRARY .. "report")) do
      local code = sources.code(path)
      for _, fitting in ipairs {
        '"influa%.modelling',
        'require[ (]"influa%.models',
        '"influa%.run%.backtest',
        ":fit%(",
        ":summary",
      } do
        assert.is_nil(code:find(fitting), path .. " has " .. fitting)
      end
    end
  end)

  it("names each spec after the file that it tests", function()
    local orphans = {}
    for specs, tested in pairs { ["tests/lua/"] = sources.LIBRARY, ["tests/scripts/"] = "scripts/" } do
      for _, path in ipairs(sources.under(specs)) do
        local name = path:sub(#specs + 1):match("^(.*)_spec%.lua$")
        local function exists(ending) return files.kind(tested .. name .. ending) end
        if name and not list.find({ ".lua", ".py", ".bash", ".sh", "" }, exists) then table.insert(orphans, path) end
      end
    end
    assert.same({}, orphans)
  end)
end)
