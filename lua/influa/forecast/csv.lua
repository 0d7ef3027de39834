--- A Forecast as the lines of forecasts.csv.
local csv = require "influa.base.csv"
local dates = require "influa.time.dates"
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"

---@class (partial) influa.Forecast
local Forecast = require "influa.forecast.class"

Forecast.COLUMNS = { "model", "location", "origin", "horizon", "date", "quantile", "value", "truth" }

--- The dates of a forecast's origins and target steps, by day.
---@param forecast influa.Forecast
---@return table<integer, string>
local function dates_of(forecast)
  local by_day = {}
  for _, day in ipairs(list.concat(forecast.origins, forecast:target_days():integers())) do
    by_day[day] = by_day[day] or dates.text(day)
  end
  return by_day
end

--- Lines of forecasts.csv, without the header: for each forecast its point, then its quantiles.
---@param panel? influa.Panel supplies the truth
---@return string
function Forecast:csv_lines(panel)
  local values = self.values:totable()
  local truths = panel and self:truth(panel):totable()
  local levels = list.map(self.levels or {}, function(level) return ("%.10g"):format(level) end)
  local date_of, lines = dates_of(self), {}
  for l, series in ipairs(self.series_info) do
    local names, strata = csv.cell(self.model) .. "," .. csv.cell(series.keys.location), series:csv_strata()
    for o, origin in ipairs(self.origins) do
      local quantiles = self.quantiles and self.quantiles[o][l]:totable() or {}
      for h, horizon in ipairs(self.horizons) do
        if numbers.is_known(values[o][l][h]) then
          local start = ("%s,%s,%d,%s"):format(
            names,
            date_of[origin],
            horizon,
            date_of[self.time:shift(origin, horizon)]
          )
          local ending = (truths and csv.cell(truths[o][l][h]) or "") .. strata
          lines[#lines + 1] = ("%s,,%.10g,%s\n"):format(start, values[o][l][h], ending)
          for q, level in ipairs(levels) do
            lines[#lines + 1] = ("%s,%s,%.10g,%s\n"):format(start, level, quantiles[h][q], ending)
          end
        end
      end
    end
  end
  return table.concat(lines)
end

--- The columns of forecasts.csv: the usual ones, and then any strata.
---@return string[]
function Forecast:columns() return list.distinct(list.concat(Forecast.COLUMNS, self.keys)) end

--- The text of a forecasts.csv.
---@param panel? influa.Panel supplies the truth
---@return string
function Forecast:to_csv(panel) return csv.format(self:columns(), {}) .. self:csv_lines(panel) end
