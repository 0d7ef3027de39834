--- Whether a claim that one model beats another holds, fails, or is within the noise of the seeds and the data.
local Rows = require "influa.base.rows"
local list = require "influa.base.list"
local paired = require "influa.stats.paired"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local claims = {}

---@class influa.Claim
---@field [1] string what is claimed
---@field model string|string[] the models that are claimed to have the lower scores
---@field beats string|string[] the models that are claimed to have the higher scores
---@field by? number the fraction by which their scores are lower
---@field where? table which rows of the scores count

--- One model's score against another's, in percent of the other's.
---@class influa.PairedTest
---@field pair string
---@field change number
---@field low number
---@field high number
---@field p number
---@field verdict "holds"|"fails"|"within noise"

local HOLDS, FAILS, WITHIN_NOISE = "holds", "fails", "within noise"

---@param names string|string[]
---@return string[]
local function as_list(names)
  if type(names) == "string" then return { names } end
  return names
end

--- One model's scores as (seeds, units), with NaN where it has none.
---@param scores influa.Rows
---@param model string
---@param units string[]
---@param settings { metric: string, over: string }
---@return influa.Tensor
local function matrix_of(scores, model, units, settings)
  local own = scores:where { model = model }
  for _, key in ipairs(scores.keys) do
    if key ~= "seed" and key ~= settings.over then own = own:mean(key) end
  end
  return tensor.new(list.map(own:pivot(settings.over, settings.metric), function(row)
    return list.map(units, function(unit) return row[unit] or tensor.NAN end)
  end))
end

--- A claim fails if the whole interval falls short of it, and holds if the interval reaches it and excludes zero.
---@param test { low: number, high: number }
---@param claimed number the change, 0 or less
---@return "holds"|"fails"|"within noise"
local function verdict_of(test, claimed)
  if test.low > claimed then return FAILS end
  if test.high < 0 then return HOLDS end
  return WITHIN_NOISE
end

---@param scores influa.Rows
---@param names { model: string, other: string }
---@param claim influa.Claim
---@param settings { metric: string, over: string }
---@return influa.PairedTest
local function test_pair(scores, names, claim, settings)
  local units = list.distinct(list.map(scores:column(settings.over), tostring))
  local own, others = matrix_of(scores, names.model, units, settings), matrix_of(scores, names.other, units, settings)
  local differences = own - others -- a model that was run once is compared with each of the other's seeds
  local shared = differences:sum(1):known():nonzero()
  local reference_score = others:take(2, shared):mean():item()
  local test = paired.crossed(100 * differences:take(2, shared) / reference_score)
  return {
    pair = names.model .. " / " .. names.other,
    change = test.mean,
    low = test.low,
    high = test.high,
    p = test.p,
    verdict = verdict_of(test, -100 * (claim.by or 0)),
  }
end

--- The pair that decides a claim: the one that fails most clearly, or else the one that is furthest from holding.
---@param tests influa.PairedTest[]
---@return influa.PairedTest
local function deciding_test(tests)
  local failed = list.filter(tests, function(each) return each.verdict == FAILS end)
  local candidates = #failed > 0 and failed or tests
  local bound = #failed > 0 and "low" or "high"
  local worst = candidates[1]
  for _, candidate in ipairs(candidates) do
    if candidate[bound] > worst[bound] then worst = candidate end
  end
  return worst
end

--- A row for each claim whose models all have scores.
---@param stated influa.Claim[]
---@param scores influa.Rows by model, seed, and the key that is paired `over`
---@param settings { metric: string, over: string }
---@return influa.Rows
function claims.judge(stated, scores, settings)
  local rows = {}
  for _, claim in ipairs(stated) do
    local counted = scores:where(claim.where or {})
    local is_scored = list.positions(list.pluck(counted, "model"))
    local winners, losers = as_list(claim.model), as_list(claim.beats)
    if list.all(list.concat(winners, losers), function(name) return is_scored[name] end) then
      local tests = {}
      for _, model in ipairs(winners) do
        for _, other in ipairs(losers) do
          table.insert(tests, test_pair(counted, { model = model, other = other }, claim, settings))
        end
      end
      table.insert(rows, list.merge(deciding_test(tests), { claim = claim[1] }))
    end
  end
  return Rows.new({ "claim", "verdict", "pair" }, { "change", "low", "high", "p" }, rows)
end

--- How the verdicts were reached, in a paragraph.
---@param scores influa.Rows
---@param settings { metric: string, over: string }
---@return string
function claims.method(scores, settings)
  local seeds, units = #list.distinct(scores:column("seed")), #list.distinct(scores:column(settings.over))
  local template = "The change is in the first model's mean %s, as a percentage of the second's, for the pair that "
    .. "decides the claim. Its 95%% interval, from low to high, is from a paired t test over %s and %s. A claim fails "
    .. "if the whole interval falls short of it, and holds if the interval reaches it and lies below zero."
  local method = template:format(settings.metric:upper(), text.count(seeds, "seed"), text.count(units, settings.over))
  if seeds == 1 then return method .. " With one seed, the noise between seeds is not counted." end
  return method
end

--- The verdicts counted, in a sentence.
---@param verdicts influa.Rows
---@return string
function claims.tally(verdicts)
  local function count(verdict) return #verdicts:where { verdict = verdict } end
  local template = "Claims that hold: %d; that fail: %d; within noise: %d."
  return template:format(count(HOLDS), count(FAILS), count(WITHIN_NOISE))
end

return claims
