--- Neural networks: layers, losses, optimisers, schedules and the training loop.
local list = require "influa.base.list"
local module = require "influa.nn.module"

return list.merge(require "influa.nn.layers", require "influa.nn.recurrent", require "influa.nn.attention",
  require "influa.nn.optimizers", {
  module = module.new,
  parameter = module.parameter,
  training = module.training,
  is_training = module.is_training,
  losses = require "influa.nn.losses",
  schedules = require "influa.nn.schedules",
  train = require "influa.nn.train",
  plain = require "influa.nn.plain",
})
