--- `influa data list` and `influa data fetch`
local arguments = require "influa.cli.arguments"
local datasets = require "influa.read.datasets"
local list = require "influa.base.list"
local log = require "influa.base.log"
local output = require "influa.cli.output"
local read = require("influa.read").read
local text = require "influa.base.text"

local commands = {}

---@param entry table of the catalogue
---@return string
local function kind_of(entry)
  if entry.bundled then return "bundled" end
  if entry.live then return "live" end
  return "pinned"
end

---@param name string
---@return string[]
local function listing_row(name)
  local entry = datasets.catalogue()[name]
  local is_here = datasets.find(name) and "yes" or "no"
  return { name, kind_of(entry), is_here, entry.about }
end

---@param words string[]
function commands.list(words)
  local parser = arguments.parser("data list", "Lists the data sets, any of which can stand for FILE.")
  arguments.parse(parser, words)
  local rows = list.map(list.keys(datasets.catalogue()), listing_row)
  output(text.table({ "name", "kind", "here", "contents" }, rows))
end

---@param words string[]
function commands.fetch(words)
  local catalogue = datasets.catalogue()
  local known_name = arguments.one_of("data set", list.keys(catalogue))
  local parser = arguments.parser("data fetch", "Downloads data sets into the cache, and prints their files' paths.")
  parser:argument("name", "As `influa data list` shows."):args("+"):convert(known_name)
  local parsed = arguments.parse(parser, words)
  for _, name in ipairs(parsed.name) do
    output(table.concat(datasets.fetch(name), "\n"))
    if catalogue[name].live then log.warn("%s runs to %s", name, read(name):date()) end
  end
end

---@param words string[]
---@return integer? status
return function(words) return arguments.subcommand("data", "Lists and downloads data sets.", commands, words) end
