--- `influa models`
local choosing = require "influa.cli.choosing"
local errors = require "influa.base.errors"
local help = require "influa.cli.help"
local list = require "influa.base.list"
local output = require "influa.cli.output"
local registry = require "influa.modelling.registry"
local text = require "influa.base.text"

---@param parsed table
local function describe(parsed)
  choosing.define(parsed.define)
  local name, names = parsed.name, registry.names()
  if not name then return output(help.models() .. "\n\n`influa models NAME` explains a model's options, for --set.") end
  if not list.contains(names, name) then
    errors.refuse("unknown_name", "unknown model '%s'; %s", name, text.suggest(name, names))
  end
  output(help.text(name))
end

---@type influa.Command
return {
  description = "Lists the models, or says what one model's options mean.",
  add_arguments = function(parser)
    parser:argument("name", "A model."):args("?")
    choosing.add_define(parser)
  end,
  run = describe,
}
