local arguments = require "influa.cli.arguments"
local datasets = require "influa.read.datasets"
local list = require "influa.base.list"
local log = require "influa.base.log"
local read = require("influa.read").read
local text = require "influa.base.text"

local commands = {}

---@param words string[]
function commands.list(words)
  arguments.parse(arguments.parser("data list", "Lists the data sets, any of which can stand for FILE."), words)
  arguments.output(text.table({ "name", "kind", "here", "contents" },
    list.map(list.keys(datasets.catalogue()), function(name)
    local entry = datasets.catalogue()[name]
    return {
      name, entry.bundled and "bundled" or entry.live and "live" or "pinned", datasets.find(name) and "yes" or "no",
      entry.about,
    }
  end)))
end

---@param words string[]
function commands.fetch(words)
  local parser = arguments.parser("data fetch", "Downloads data sets into the cache, and prints their files' paths.")
  parser:argument("name", "As `influa data list` shows."):args("+"):convert(function(name)
    return datasets.catalogue()[name] and name,
      ("unknown data set '%s'; %s"):format(name, text.suggest(name, list.keys(datasets.catalogue())))
  end)
  for _, name in ipairs(arguments.parse(parser, words).name) do
    arguments.output(table.concat(datasets.fetch(name), "\n"))
    if datasets.catalogue()[name].live then log.warn("%s runs to %s", name, read(name):date()) end
  end
end

---@param words string[]
---@return integer? status
return function(words) return arguments.subcommand("data", "Lists and downloads data sets.", commands, words) end
