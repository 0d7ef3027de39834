local fail = require("influa.base.errors").fail
local linear = require "influa.nn.layers.linear"
local module = require "influa.nn.module"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local RULES = options.declare("influa.nn.graph_conv", {
  input = options.required(options.integer()):means "The number of each node's input features.",
  output = options.required(options.integer()):means "The number of each node's output features.",
  adjacency = options
    .required(options.any())
    :means "A matrix (nodes, nodes), such as influa.geography.adjacency gives.",
  activation = options.declared("influa.nn.linear").activation,
  bias = options.declared("influa.nn.linear").bias,
})

--- D^-1/2 (A + I) D^-1/2, where D holds the row sums of A + I.
---@param adjacency influa.Tensor
---@return influa.Tensor
local function normalised(adjacency)
  if adjacency:rank() ~= 2 or #adjacency ~= adjacency:size(2) or adjacency:ge(0):eq(0):any() then
    fail(
      "bad_option",
      "nn.graph_conv: the adjacency must be a square matrix of numbers from 0 up, not %s",
      options.show(adjacency)
    )
  end
  local linked = adjacency + tensor.eye(#adjacency)
  local root_degree = linked:sum(2):sqrt()
  return linked / root_degree / root_degree:unsqueeze(2)
end

--- A graph convolution (Kipf and Welling 2017): (batch, nodes, input) -> (batch, nodes, output). Each node takes a
--- weighted mean of itself and its neighbours, which goes through a linear layer.
---@param given table
---@return influa.Module
local function graph_conv(given)
  local settings = options.check("nn.graph_conv", given, RULES)
  local propagation = normalised(tensor.from(settings.adjacency):detach())
  return module.layer("nn.graph_conv", {
    linear = linear(settings.input, settings.output, { activation = settings.activation, bias = settings.bias }),
    forward = function(self, x)
      if x:rank() < 2 or x:size(-2) ~= #propagation or x:size(-1) ~= settings.input then
        fail(
          "shape_mismatch",
          "nn.graph_conv: needs shape (batch, %d, %d), not %s",
          #propagation,
          settings.input,
          x:shape_text()
        )
      end
      return self.linear(propagation:to(x:dtype()):matmul(x))
    end,
  })
end

return graph_conv
