--- The flags that say what data to read, and how. They are made from the options of `influa.read`.
local flags = require "influa.cli.flags"
local list = require "influa.base.list"
local reader = require "influa.read"
local reading_options = require "influa.read.options"
local suggestions = require "influa.read.suggestions"

local reading = {}

local RULES = reading_options.RULES

-- The hub commands have a flag --targets of their own, for the hub's targets.
local HUB_NAMES = list.filter(reading_options.NAMES, function(name) return name ~= "targets" end)

--- Adds FILE and the flags that say how to read it.
---@param parser table
---@param about_optional? string the description of FILE, for the hub commands, where it may be left out
function reading.add_options(parser, about_optional)
  local file = parser:argument("file", about_optional or "A path, - for standard input, or a data set's name.")
  if about_optional then file:args("?") end
  flags.add(parser, RULES, about_optional and HUB_NAMES or reading_options.NAMES, "Reading options")
end

--- Adds the flags that join other files to FILE.
---@param parser table
function reading.add_covariates(parser) flags.add(parser, RULES, reading_options.JOINING, "Covariates") end

--- What a hub command's flags of `add_options` say, as options of `influa.read`.
---@param parsed table
---@return table
function reading.options(parsed) return flags.values(parsed, RULES, HUB_NAMES) end

--- Reads FILE as the flags say, and joins any covariates that they name.
---@param parsed table
---@return influa.Panel
function reading.read(parsed)
  local given = flags.values(parsed, RULES, list.concat(reading_options.NAMES, reading_options.JOINING))
  return reader.read_for_command(parsed.file, given, suggestions.typed_command(given))
end

return reading
