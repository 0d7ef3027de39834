--- The file of pretrained weights, and the forecasts that they give.
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local features = require "influa.models.pretrained.features"
local files = require "influa.base.files"
local inputs = require "influa.modelling.inputs"
local list = require "influa.base.list"
local network = require "influa.models.pretrained.network"
local options = require "influa.base.options"
local random = require "influa.tensor.random"
local tensor = require "influa.tensor"

local weights = {}

local FORMAT = "influa-pretrained"
local SHIPPED = "data/pretrained.safetensors"

---@class influa.Weights
---@field features integer the version of the inputs that they were trained on
---@field size { inputs: integer, width: integer, blocks: integer }
---@field members table<string, influa.Tensor>[]
---@field paths influa.Tensor (horizons, any): errors in simulation, as normal scores
---@field shared number their correlation between two places
---@field settings? table what made them

weights.RULE = options.of_type("string"):means "A file from scripts/pretrain.lua, instead of the weights that ship."

---@param stored influa.Weights
---@return string
function weights.encode(stored) return codec.encode(stored, { format = FORMAT }, "weights") end

--- Reads the file when a model is built. A saved model holds its weights, and so needs no file.
---@param settings table
---@return influa.Input?
function weights.find(settings)
  local path = settings.weights or files.bundled(SHIPPED)
  return files.kind(path) and inputs.read(path) or nil
end

---@param metadata table<string, string>
local function check_format(metadata)
  if metadata.format ~= FORMAT then errors.fail("it is not a file of pretrained weights") end
end

local decoded = {} -- by checksum

---@param input? influa.Input what `find` gave
---@param settings table
---@return influa.Weights
---@return table<string, string> used the file's checksum, for the record
function weights.load(input, settings)
  if not input then errors.fail("there is no file of weights at %s", settings.weights or SHIPPED) end
  ---@cast input -nil
  if not decoded[input.sha256] then
    decoded[input.sha256] = errors.within(input.file, codec.decode, inputs.bytes(input), check_format)
  end
  return decoded[input.sha256], { [settings.weights or SHIPPED] = input.sha256 }
end

local built = setmetatable({}, { __mode = "k" }) -- modules, by their member's weights

--- The mean of the members' distributions: (examples, horizons, 9).
---@param stored influa.Weights
---@param x influa.Tensor
---@param horizons integer[]
---@return influa.Tensor
function weights.distributions(stored, x, horizons)
  if stored.features ~= features.VERSION then errors.fail("the weights are for the inputs of a later Influa") end
  local outputs = list.map(stored.members, function(member)
    built[member] = built[member] or random.with_seed(0, network.new, stored.size):load(member)
    return tensor.no_grad(built[member], x)
  end)
  return network.at_horizons(tensor.stack(outputs):mean(1), horizons)
end

return weights
