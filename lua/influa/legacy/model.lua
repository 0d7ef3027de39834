--- Format 1 did not store whether a model is built in. Its built-in models are those whose names are reserved.
local codec = require "influa.tensor.codec"
local list = require "influa.base.list"
local registry = require "influa.modelling.registry"

codec.migrate("Model", function(stored) return list.merge({ built_in = registry.is_reserved(stored.name) }, stored) end)
