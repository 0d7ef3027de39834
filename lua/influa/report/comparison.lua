--- Whether the best model of a backtest leads by more than noise, and what its scores mean.
local errors = require "influa.base.errors"
local html = require "influa.report.html"
local list = require "influa.base.list"
local registry = require "influa.score.registry"
local numbers = require "influa.base.numbers"
local ranking = require "influa.report.ranking"
local text = require "influa.base.text"
local wording = require "influa.report.wording"

local comparison = {}

local SIGNIFICANT, MOST_RIVALS, RESAMPLES = 0.05, 8, 20 -- the fewest, since only the test is shown
local COLUMNS = {
  { heading = "Against", class = "name" },
  { heading = "Lower by" },
  { heading = "p" },
  { heading = "Verdict", class = "name" },
}
local MEANINGS = {
  wis = "The weighted interval score: the error of the whole distribution, in the data's units. Lower is better.",
  log_wis = "WIS of log(1 + x), so that small and large places count alike. Lower is better.",
  dispersion = "The part of WIS that is due to the intervals' width.",
  overprediction = "The part of WIS that is due to forecasts that were too high.",
  underprediction = "The part of WIS that is due to forecasts that were too low.",
  mae = "The mean absolute error of the point forecast, in the data's units. Lower is better.",
  rmse = "The root mean squared error, in which large misses count for more. Lower is better.",
  mape = "The mean absolute error in percent of the truth, where that is not zero. Lower is better.",
  rmspe = "The root mean squared error in percent of the truth, where that is not zero. Lower is better.",
  smape = "The error in percent of the mean of forecast and truth. Lower is better.",
  mase = "The error over the place's usual change from one time step to the next. Lower is better.",
  pearson = "The correlation of forecasts and truth. 1 is best.",
  n = "How many forecasts were scored. Scores can be compared only where it is about the same.",
  zeros = "How many truths of zero a percentage error had to leave out.",
}

---@class influa.Lead
---@field rival string
---@field share number by which the best model's error is lower, on the forecasts that both made
---@field p number

--- The best model's lead over each of the next few.
---@param result influa.Result
---@param ranked influa.Ranking
---@return influa.Lead[]
function comparison.leads(result, ranked)
  local order, leads = ranked.order, {}
  if not registry.is_error(ranked.metric) then return leads end
  for rank = 2, math.min(#order, 1 + MOST_RIVALS) do
    local settings = { metric = ranked.metric, resamples = RESAMPLES }
    local can_compare, rows = errors.try(result.compare, result, order[1].model, order[rank].model, settings)
    local row = can_compare and rows[1]
    if row and row.other_score > 0 then
      local share = -row.difference / row.other_score
      table.insert(leads, { rival = row.other, share = share, p = row.p or numbers.NAN })
    end
  end
  return leads
end

---@param lead influa.Lead
---@param time influa.Calendar
---@return string
local function verdict_on(lead, time)
  if lead.share == 0 then return "no difference" end
  if not numbers.is_known(lead.p) then return ("too few %s to tell"):format(wording.steps(time)) end
  return lead.p < SIGNIFICANT and "beyond noise" or "within noise"
end

---@param p number
---@return string
local function p_value(p)
  if p < 0.001 then return "< 0.001" end
  return text.number(p)
end

--- A sentence on the lead over the runner-up. That over a baseline has been given already.
---@param best string
---@param lead influa.Lead
---@param time influa.Calendar
---@return string
function comparison.sentence(best, lead, time)
  if lead.share == 0 then return ("It ties with %s."):format(lead.rival) end
  local size = wording.percent(math.abs(lead.share))
  local verdict = "cannot be told from noise in so few " .. wording.steps(time)
  if numbers.is_known(lead.p) then
    verdict = ("is %s (p %s%s)"):format(verdict_on(lead, time), lead.p < 0.001 and "" or "= ", p_value(lead.p))
  end
  if lead.share < 0 then
    return ("On the forecasts that both made it is %s behind %s, which %s."):format(size, lead.rival, verdict)
  end
  if ranking.is_baseline(lead.rival) and not ranking.is_baseline(best) then return ("The lead %s."):format(verdict) end
  return ("Its lead over the next best, %s, is %s, which %s."):format(lead.rival, size, verdict)
end

---@param best string
---@param metric string
---@param leads influa.Lead[]
---@param featured influa.FeaturedForecast
---@return string HTML
function comparison.table(best, metric, leads, featured)
  local time = featured.data.time
  local rows = list.map(leads, function(lead)
    return list.map(
      { lead.rival, wording.percent(lead.share), p_value(lead.p), verdict_on(lead, time) },
      function(cell) return { text = cell } end
    )
  end)
  local template = "How much lower the %s of %s is, on the forecasts that both made. A lead is "
    .. "beyond noise if a Diebold-Mariano test gives p < 0.05; it allows for nearby %s and %s erring together."
  return html.element("p", template:format(metric:upper(), best, wording.steps(time), featured.noun), "note")
    .. html.grid(COLUMNS, rows)
end

--- A line on each of some scores.
---@param names string[]
---@return string HTML
function comparison.meanings(names)
  local terms = list.map(names, function(name)
    local level = name:match("^coverage_(%d+)$")
    local of_coverage = level and ("The share of truths inside the %s%% interval. 0.%s is best."):format(level, level)
    return { name, MEANINGS[name] or of_coverage or "A score of your own." }
  end)
  return html.terms(terms)
end

return comparison
