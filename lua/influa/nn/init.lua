--- Neural networks: layers, losses, optimisers, schedules and the training loop.
local attention = require "influa.nn.layers.attention"
local containers = require "influa.nn.layers.containers"
local module = require "influa.nn.module"
local optimizers = require "influa.nn.optimizers"
local recurrent = require "influa.nn.layers.recurrent"
local shapes = require "influa.nn.layers.shapes"

return {
  module = module.new,
  parameter = module.parameter,
  training = module.training,
  is_training = module.is_training,

  linear = require "influa.nn.layers.linear",
  layer_norm = require "influa.nn.layers.layer_norm",
  dropout = require "influa.nn.layers.dropout",
  lstm = recurrent.lstm,
  gru = recurrent.gru,
  attention = attention.multi_head,
  additive_attention = attention.additive,
  positions = attention.positions,
  last_step = shapes.last_step,
  flatten = shapes.flatten,
  sequential = containers.sequential,
  sum = containers.sum,

  losses = require "influa.nn.losses",
  sgd = optimizers.sgd,
  adam = optimizers.adam,
  adamw = optimizers.adamw,
  schedules = require "influa.nn.schedules",
  train = require "influa.nn.train",
  plain = require "influa.nn.plain",
}
