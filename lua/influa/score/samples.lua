-- TRANSITION: for models/tuned/search.lua, until it calls scoring.on_shared_forecasts.
local Grid = require "influa.score.grid"
local list = require "influa.base.list"
local registry = require "influa.score.registry"
return {
  on_shared_grid = function(forecasts)
    return list.map(forecasts, function(_, i) return { all = forecasts, position = i } end)
  end,
  scorable = function(one, panel, request)
    local metrics = list.map(request.names, registry.get)
    local grids = list.map(one.all, function(forecast) return Grid.new(forecast, panel, { metrics = metrics }) end)
    return Grid.align(grids)[one.position]
  end,
  can_be_scored = function(grid) return Grid.scorable { grid } end,
  flatten = function(grid, mask) return grid:batch(mask) end,
}
