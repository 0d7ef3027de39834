local errors = require "influa.base.errors"
local list = require "influa.base.list"
local module = require "influa.nn.module"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local RULES = { count = options.required(options.integer()), width = options.required(options.integer()) }
local INITIAL_SD = 0.1 -- small, so that all start out nearly alike

--- A learnt vector for each of `count` things, such as locations: positions (...) from 1 -> (..., width).
---@param count integer
---@param width integer
---@return influa.Module
local function embedding(count, width)
  options.check("nn.embedding", { count = count, width = width }, RULES)
  return module.layer("nn.embedding", {
    weight = module.parameter(tensor.normal { count, width } * INITIAL_SD),
    forward = function(self, positions)
      local wanted = errors.within("nn.embedding", tensor.from, positions)
      local rows = errors.within("nn.embedding", tensor.take, self.weight, 1, wanted:vector())
      return rows:reshape(list.concat(wanted:shape(), { width }))
    end,
  })
end

return embedding
