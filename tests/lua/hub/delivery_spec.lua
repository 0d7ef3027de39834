local files = require "influa.base.files"
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local support = require "tests.support"

local contains, hub, list = support.contains, influa.hub, influa.list

local SUBMISSION = "model-output/a-b/2024-02-05-a-b.csv"

local function submit(folder, given)
  local usual = { hub = folder, name = "a-b", reference_date = invented.ROUND, model = "persistence" }
  return hub.submit(list.merge(usual, given))
end

local function kept_copies(folder)
  local replaced = folder .. "/.influa/replaced"
  local names = files.kind(replaced) and files.list(replaced) or {}
  return list.map(names, function(name) return files.read(("%s/%s/2024-02-05-a-b.csv"):format(replaced, name)) end)
end

describe("writing a submission", function()
  it("replaces Influa's own earlier one, and keeps no copy", function()
    local folder = invented.clone()
    local first = support.quietly(submit, folder).submissions[1]:to_csv()
    local second = support.quietly(submit, folder, { seed = 2 }).submissions[1]:to_csv()
    assert.not_equal(first, second)
    assert.equal(second, files.read(folder .. "/" .. SUBMISSION))
    assert.same({}, kept_copies(folder))
  end)

  it("keeps one that somebody else wrote or edited where git ignores it, and says so", function()
    local theirs = invented.quantiles(1, 2, 3)
    local folder = invented.clone(nil, { [SUBMISSION] = theirs })
    local done, warning = support.warns("kept_replaced_file", submit, folder)
    assert.is_true(done.is_valid)
    assert.same({ theirs }, kept_copies(folder))
    contains(warning.message, folder .. "/.influa/replaced/")
    local edited = files.read(done.paths[1]) .. "\n"
    files.write(done.paths[1], edited)
    support.warns("kept_replaced_file", submit, folder)
    assert.same(list.sorted_unique { theirs, edited }, list.sorted_unique(kept_copies(folder)))
    local untracked = support.shell(folder, "git init -q . && git status --porcelain --untracked-files=all")
    contains(untracked, SUBMISSION)
    assert.is_nil(untracked:find("influa"))
  end)

  it("refuses to replace its own input", function()
    local data = invented.cases("2024-03-10")
    local folder = invented.clone(nil, { [SUBMISSION] = data })
    support.refuses("would_overwrite", submit, folder, { file = folder .. "/" .. SUBMISSION })
    assert.equal(data, files.read(folder .. "/" .. SUBMISSION))
  end)

  it("leaves a team's metadata and any .gitignore as they are", function()
    local theirs = { ["model-metadata/a-b.yaml"] = "team_abbr: a\n", ["influa-reports/.gitignore"] = "*.html\n" }
    local folder = invented.clone(nil, theirs)
    support.quietly(submit, folder)
    for name, content in pairs(theirs) do
      assert.equal(content, files.read(folder .. "/" .. name))
    end
    assert.same({ "a-b.yaml" }, files.list(folder .. "/model-metadata"))
  end)

  it("loses no file to a closed pipe", function()
    local folder = invented.clone()
    local command = "influa hub backtest --hub . --name a-b --models persistence --from 2024-02-05 --to 2024-02-12"
    support.shell(folder, "mkfifo pipe; exec 3<>pipe 4>pipe 3<&-; " .. command .. " >&4 2>&4 || true")
    assert.same({ "2024-02-05-a-b.csv", "2024-02-12-a-b.csv" }, files.list(folder .. "/model-output/a-b"))
    assert.equal("file", files.kind(folder .. "/influa-reports/2024-02-05-to-2024-02-12-a-b/report.html"))
  end)
end)

describe("a season's backtest", function()
  local function backtest(tasks)
    return invented.run(
      "backtest",
      invented.clone(tasks),
      "--name",
      "a-b",
      "--models",
      "persistence",
      "--from",
      "2024-02-05",
      "--to",
      "2024-02-12"
    )
  end

  it("fails, and names each file, when a required place has no forecast", function()
    local status, _, problems = backtest(invented.edited(function(task) task.task_ids.area.required = { "east" } end))
    assert.equal(1, status)
    for _, round in ipairs { "2024-02-05", "2024-02-12" } do
      contains(problems, round .. "-a-b.csv: not valid\n  error: required places have no forecast: east")
    end
  end)

  it("says nothing of the deadlines of valid files", function()
    local status, _, warnings = backtest(invented.edited(function() end))
    assert.equal(0, status, warnings)
    assert.is_nil(warnings:find("deadline"))
  end)
end)
