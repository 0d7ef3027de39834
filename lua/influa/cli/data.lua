--- `influa data list` and `influa data fetch`
local datasets = require "influa.read.datasets"
local list = require "influa.base.list"
local log = require "influa.base.log"
local output = require "influa.cli.output"
local read = require("influa.read").read
local text = require "influa.base.text"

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

local function list_data_sets()
  local rows = list.map(list.keys(datasets.catalogue()), listing_row)
  output(text.table({ "name", "kind", "here", "contents" }, rows))
end

---@param word string
---@return string?
---@return string? problem
local function data_set_name(word)
  if datasets.catalogue()[word] then return word end
  return nil, ("unknown data set '%s'; %s"):format(word, text.suggest(word, list.keys(datasets.catalogue())))
end

---@param parser table
local function add_names(parser)
  parser:argument("name", "As `influa data list` shows."):args("+"):convert(data_set_name)
end

---@param parsed table
local function fetch(parsed)
  for _, name in ipairs(parsed.name) do
    output(table.concat(datasets.fetch(name), "\n"))
    if datasets.catalogue()[name].live then log.warn("data_set_end", "%s runs to %s", name, read(name):date()) end
  end
end

---@type influa.Command
return {
  description = "Lists and downloads data sets.",
  subcommands = {
    list = { description = "Lists the data sets, any of which can stand for FILE.", run = list_data_sets },
    fetch = {
      description = "Downloads data sets into the cache, and prints their files' paths.",
      add_arguments = add_names,
      run = fetch,
    },
  },
}
