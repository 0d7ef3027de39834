--- What is fuzzed, and the seeds to start from. A reader may refuse its input, but only with a message of its own.
local Fitted = require "influa.model.fitted"
local codec = require "influa.tensor.codec"
local files = require "influa.base.files"
local influa = require "influa"
local log = require "influa.base.log"
local stamps = require "influa.read.stamps"
local text = require "influa.base.text"
local workbook = require "influa.read.workbook"
local zip = require "tests.support.zip"

local list = influa.list
local PARTS = list.keys(zip.workbook_parts(""))
local OPTIONS = { {}, { aggregate = "sum" }, { start = "2024w01" }, { calendar = "iso", decimal = "comma" } }

local function read(bytes, options) return influa.inspect(influa.read_bytes(bytes, options)) end

local targets = {}

targets.table = {
  run = function(bytes) read(bytes, OPTIONS[#bytes % #OPTIONS + 1]) end,
  seeds = function()
    return {
      'Title\n\nlocation,date,value\n"a, b",2024-01-06,"1,234.5"\nc,2024-01-13,NA\nc,2024-01-20,<1\nTotal,,3\n',
      "sep=;\r\nyear;week;A;B\r\n-;-;%;%\r\n2015;53;1,5;2 %\r\n2016;1;1.000,5;\r\n",
      "as_of\tdate\tstate\tage\tili\n2024-01-10\t2024-01-06\tAL\tall\t1\n2024-01-17\t2024-01-06\tAL\tall\t2\n",
      "\xFF\xFE" .. ("date,x\n1/6/24,1\n1/7/24,2\n1/8/24,3\n"):gsub(".", "%0\0"), "1,2\n3,4\n",
      "id,date,\xE9\n1,45297,5\n2,45304,6\n",
    }
  end,
}

targets.date = {
  run = function(bytes)
    local cells = text.split(bytes, "\n")
    for _, cell in ipairs(cells) do stamps.parse(cell) end
    if #cells == 1 then return influa.weeks.label(influa.weeks.parse(cells[1])) end
    read("date;value\n" .. table.concat(cells, ";1\n") .. ";1\n", OPTIONS[#bytes % 2 + 1])
  end,
  seeds = function()
    return {
      "2024w01", "2024-01-06", "2020-W53\n2021-W01", "202401\n202402", "06.01.2024\n13.01.2024", "1/6/24\n1/13/24",
      "45297\n45304",
      "Sat, Jan 6, 2024\n13-Jan-24", "20240106\n2024-01-13T00:00", "KW 1 2024\n2024 week 2", "2024-01\n2024-02",
      "Jan 2024\nFeb 2024",
    }
  end,
}

-- A zip's checksums would reject nearly every mutation, so a workbook may also be its bare parts, joined by byte 1.
targets.xlsx = {
  run = function(bytes)
    if bytes:find("^PK") then return read(bytes) end
    local parts, position = text.split(bytes, "\1"), list.positions(PARTS)
    read(workbook(function(member) return parts[position[member]] or member == "xl/workbook.xml" and "" or nil end))
  end,
  seeds = function()
    local parts = zip.workbook_parts(zip.ROWS, '<workbookPr date1904="0"/>')
    return {
      zip.archive(parts), zip.archive { ["a.csv"] = "date,value\n2024-01-06,1\n" },
      table.concat(list.map(PARTS, function(name) return parts[name] end), "\1"),
    }
  end,
}

-- Likewise, an input that starts with { or [ is a model's content, and is given the right header length.
targets.model = {
  run = function(bytes)
    if bytes:find("^[{[]") then
      local metadata = { format = "influa-model", format_version = "1", content = bytes }
      bytes = require("influa.tensor.safetensors").encode({ t = influa.tensor { 1 } }, metadata)
    end
    return tostring(Fitted.decode(bytes))
  end,
  seeds = function()
    local panel = influa.panel { values = influa.tensor.range(1, 30), start = "2024w01" }
    local seeds = {}
    for _, model in ipairs {
      influa.models.ridge { window = 1, horizon = 1, features = {}, quantiles = 0.5 }, influa.models.ensemble {
        models = "arima", quantiles = false,
      },
    } do
      local bytes = codec.encode(model:fit(panel), { format = "influa-model", format_version = "1" })
      local content = select(2, require("influa.tensor.safetensors").decode(bytes)).content
      list.extend(seeds, { bytes, (content:gsub('"%$tensor":"[^"]*"', '"$tensor":"t"')) })
    end
    return seeds
  end,
}

local fuzz = { targets = targets }

--- The function that the harness calls. It raises an error only for a fault in Influa: one with a source position.
--- Both tests are patterns: the fuzzer would learn plain text from memcmp, and get it quoted in a refusal.
function fuzz.entry(name)
  return function(bytes)
    local ok, problem = pcall(log.collect, targets[name].run, bytes)
    if not ok and (tostring(problem):find("influa/[%w_/]+%.lua:%d+:")
      or tostring(problem):find("bad argument #%d")) then
      error(problem, 0)
    end
  end
end

function fuzz.write_seeds(name, folder)
  for i, seed in ipairs(targets[name].seeds()) do files.write(("%s/seed-%d"):format(folder, i), seed) end
end

return fuzz
