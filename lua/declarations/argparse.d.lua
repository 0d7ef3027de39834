---@meta argparse
--- What Influa uses of argparse. This file is never run.

--- An argument, option or flag. Each setter returns it, so that calls can be chained.
---@class argparse.Element
local Element = {} -- luacheck: ignore 241 (it only holds declarations)

--- Sets what is done when it is met.
---@param action fun(parsed: table, key: string, value: any)
---@return argparse.Element
function Element:action(action) end

--- Sets what the help calls its value.
---@param name string
---@return argparse.Element
function Element:argname(name) end

--- Sets how many words it takes.
---@param count integer|string such as 1 or "+"
---@return argparse.Element
function Element:args(count) end

--- Sets the only words that it accepts.
---@param choices string[]
---@return argparse.Element
function Element:choices(choices) end

--- Sets how a word becomes a value.
---@param convert function gives the value, or nil and the reason
---@return argparse.Element
function Element:convert(convert) end

--- Sets how often it may be given.
---@param count integer|string such as 1 or "*"
---@return argparse.Element
function Element:count(count) end

---@class argparse.Parser
---@field _name string the program's
local Parser = {} -- luacheck: ignore 241 (it only holds declarations)

--- Adds a positional argument.
---@param name string
---@param description? string
---@return argparse.Element
function Parser:argument(name, description) end

--- Adds an option that takes a value.
---@param names string separated by spaces
---@param description? string
---@param default? string
---@return argparse.Element
function Parser:option(names, description, default) end

--- Adds an option that takes none.
---@param names string separated by spaces
---@param description? string
---@return argparse.Element
function Parser:flag(names, description) end

--- Puts elements under a heading in the help.
---@param heading string
---@param ... argparse.Element
---@return argparse.Parser
function Parser:group(heading, ...) end

--- Sets the column at which the help wraps.
---@param width integer
---@return argparse.Parser
function Parser:help_max_width(width) end

--- Sets the column at which the usage line wraps.
---@param width integer
---@return argparse.Parser
function Parser:usage_max_width(width) end

--- Sets the column at which the help's descriptions start.
---@param margin integer
---@return argparse.Parser
function Parser:help_description_margin(margin) end

--- Parses a command line, without exiting when it is wrong.
---@param words string[]
---@return boolean ok
---@return any parsed the values by name, or else the reason
function Parser:pparse(words) end

--- A parser for a program.
---@param name string
---@param description? string
---@return argparse.Parser
local function argparse(name, description) end

return argparse
