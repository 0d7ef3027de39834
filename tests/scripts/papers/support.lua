--- What the specs of the papers share. The expected sizes and splits in those specs follow from the papers' texts.
local assert = require "luassert"
local errors = require "influa.base.errors"
local influa = require "influa"
local support = require "tests.support"

package.path = "scripts/papers/?.lua;" .. package.path
local list = influa.list

local papers = { BASELINE = { "--models", "persistence", "--horizons", "2" } }

-- Returns the output and the run folder. A study must give its models nothing that they do not use.
function papers.reproduce(paper, ...)
  local out = support.path(paper)
  local status, output, problems = support.influa { "reproduce", paper, "--out", out, ... }
  assert.equal(0, status, problems)
  assert.is_nil(problems:find("has no effect"), problems)
  assert.is_nil(problems:find("does not use"), problems)
  return output, out
end

function papers.warnings_of(paper, ...)
  local status, _, problems = support.influa { "reproduce", paper, "--sample", ... }
  assert.equal(0, status, problems)
  return problems
end

-- The numbers on the first line that starts with a model's name.
function papers.numbers_of(output, model)
  local name = model:gsub("%p", "%%%0")
  local line = output:match("\n" .. name .. " +([^\n]*)")
  local found = {}
  for number in line:gmatch("[%d.]+") do
    table.insert(found, tonumber(number))
  end
  return found
end

function papers.named(entries, name)
  return list.copy(list.find(entries, function(entry) return entry[1] == name end))
end

-- Fits a network as cheaply as it goes. Returns the shapes of its first training data, and its number of weights.
function papers.first_training(model, panel)
  local seen = {}
  local train = influa.nn.train
  influa.nn.train = function(network, given)
    local size = list.sum(list.map(network:parameters(), function(parameter) return parameter:size() end))
    table.insert(
      seen,
      { x = given.data.x:shape(), y = given.data.y:shape(), validation = given.validation, size = size }
    )
    return train(network, given)
  end
  local _ <close> = errors.finally(function() influa.nn.train = train end)
  support.quietly(model.fit, model:with { epochs = 1, quantiles = false }, panel)
  return seen[1]
end

function papers.lstm_size(inputs, width) return 4 * width * (inputs + width + 2) end

function papers.first_and_last_target(result, horizon)
  local origins = result.forecasts[1].origins
  return { influa.weeks.date(origins[1] + 7 * horizon), influa.weeks.date(origins[#origins] + 7 * horizon) }
end

return papers
