-- Every code block of the manual is run, in a folder that holds what it takes as given.
local files = require "influa.base.files"
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local support = require "tests.support"

local list, shell = influa.list, support.shell

-- What would need the network, other packages or many minutes, and what is run in its place.
local STAND_INS = {
  { "scripts/test[%w-]*", ":" }, -- this is that test
  { "influa data fetch [^#\n]*", "influa data list " },
  { "git clone https://github.com/cdcepi/(%S+)", "cp -r hub %1" },
  { "scripts/influa", "influa" },
  { "run scripts/", 'run "$ROOT"/scripts/' },
  { "pretrain.lua %S+", "%0 members=1 rounds=2 series=20 origins=2 batch=16 width=16 blocks=1" },
  { "peers.lua %-%-out DIR", "peers.lua --out DIR --workloads gru-step --peers ranger --python none --rounds 1" },
  { "%-%-to 2025%-05%-31", "--to 2024-11-23" },
  { "hubs.lua DIR %-%-models auto,pretrained", 'hubs.lua "$DATA/hubs" --models pretrained --seasons ontario-beds-flu' },
  { "%.csv 2023 2024", ".csv 2024 --models persistence" },
  { "influa kernel install", 'JUPYTER_DATA_DIR="$PWD" influa kernel install' },
}
local REAL_FILES = {
  "admissions-versions.csv",
  "target-hospital-admissions.csv",
  "baseline-scores.csv",
  "locations.csv",
}

-- A hub whose round of 5 February 2024 is still open.
local function open_hub()
  return invented.clone(
    invented.edited(function(task, round)
      task.task_ids.issued = { optional = { invented.ROUND } }
      task.task_ids.week_ending = { optional = { "2024-02-04", "2024-02-11", "2024-02-18", "2024-02-25" } }
      round.submissions_due = { start = "2024-02-01", ["end"] = "2199-01-01" }
    end),
    { ["target-data/cases.csv"] = invented.cases("2024-02-04") }
  )
end

local function prepared_folder()
  local folder = support.folder()
  shell(folder, ("influa convert sample > cases.csv; cp -r '%s' hub"):format(open_hub()))
  for _, name in ipairs(support.DATA and REAL_FILES or {}) do
    files.write(folder .. "/" .. name, files.read(support.DATA .. "/flusight/" .. name))
  end
  return folder
end

local function needs_real_data(block) return block:find("admissions%-versions") or block:find("hubs.lua") end

local function run_commands(folder, block)
  for _, stand_in in ipairs(STAND_INS) do
    block = block:gsub(stand_in[1], stand_in[2])
  end
  shell(folder, ("DATA='%s'\n%s"):format(support.DATA or "", block))
end

describe("the code blocks #slow", function()
  local pages = list.filter(files.list("docs"), function(name) return name:find("%.md$") end)
  for _, page in ipairs(list.concat({ "README.md" }, list.map(pages, function(name) return "docs/" .. name end))) do
    local commands, script = {}, {}
    for language, block in files.read(page):gmatch("```(%a*)\n(.-)```") do
      if language == "lua" then
        table.insert(script, block) -- a page's Lua blocks continue one another
      elseif needs_real_data(block) then
        local name = ("of %s run on real data: %s"):format(page, block:match("[^\n]*"))
        support.with_data(it, pending, name, function() run_commands(prepared_folder(), block) end)
      else
        assert(language == "sh", page .. " has a block that cannot be run")
        table.insert(commands, block)
      end
    end
    if #commands + #script > 0 then
      it("of " .. page .. " run", function()
        local folder = prepared_folder()
        for _, block in ipairs(commands) do
          run_commands(folder, block)
        end
        shell(folder, "influa run -", table.concat(script))
      end)
    end
  end
end)
