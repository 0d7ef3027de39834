--- How related series inform each other in a pooled model. Each series gets the recent changes of the other strata of
--- its location, and of its stratum in other locations. Those that have led it in the past count for most.
local list = require "influa.base.list"
local related = require "influa.modelling.related"
local spans = require "influa.time.spans"
local tensor = require "influa.tensor"

local leaders = {}

local LAGS = 4 -- weekly or monthly changes
local CHANGE_WEEKS = 2 -- the span of the changes that are correlated
local CHANCE = 2 -- standard errors by which a correlation is shrunk
local LEAST_WEIGHT = 1e-3 -- so that without a leader all related series count alike

--- The partial correlation of each series' next change with each other's last change, given its own last change.
--- What chance would explain is taken off, and none is below 0.
---@param level influa.Tensor (time, series)
---@param span integer
---@return influa.Tensor (leaders, followers)
local function lead_strengths(level, span)
  ---@param values influa.Tensor
  ---@return influa.Tensor
  local function unit_length(values) return (values / values:square():sum(1):sqrt()):fill_missing(0) end
  local changes = level - level:shifted(span)
  local last, coming = unit_length(changes:fill_missing(0)), changes:shifted(-span):fill_missing(0)
  local unexplained = unit_length(coming - last * (last * coming):sum(1))
  local alike = last:transpose():matmul(last)
  local partial = last:transpose():matmul(unexplained) / (1 - alike:square()):maximum(0.01):sqrt()
  return (partial - CHANCE * tensor.div(span, changes:known():sum(1)):sqrt()):maximum(0)
end

--- For one group of related series: the weighted mean of the others' changes, and how far that exceeds the series' own
--- change, times the strength of their lead.
---@param level influa.Tensor (time, series)
---@param counted influa.Tensor (series)
---@param week integer
---@return influa.Tensor (time, series, 2 * LAGS)
local function group_columns(level, counted, week)
  local strengths = lead_strengths(level, CHANGE_WEEKS * week)
  local weights = (strengths:square() + LEAST_WEIGHT) * (1 - tensor.eye(#counted)) * counted:unsqueeze(2)
  local strength = (weights * strengths):sum(1) / weights:sum(1)
  local own = level - level:shifted(week)
  local others = own:fill_missing(0):matmul(weights) / own:known():matmul(weights)
  local columns = {}
  for lag = 0, LAGS - 1 do
    list.extend(columns, { others:shifted(lag * week), (strength * (others - own)):shifted(lag * week) })
  end
  return tensor.stack(columns, 3):fill_missing(0)
end

--- The features that come from related series: (time, series, features).
---@param level influa.Tensor (time, series) of the whole panel
---@param panel influa.Panel
---@return influa.Tensor
function leaders.features(level, panel)
  local counted, week = related.counted(panel), spans.week(panel.time)
  local by_relation = list.map({ related.by_location(panel), related.by_stratum(panel) }, function(groups)
    local parts = list.map(groups, function(group)
      local own = counted:take(1, group)
      return group_columns(level:take(2, group), own:any() and own or 1 - own, week)
    end)
    return related.merged(parts, groups, 2)
  end)
  return tensor.concat(by_relation, 3)
end

return leaders
