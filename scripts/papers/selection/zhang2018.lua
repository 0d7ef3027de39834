--- How the settings that Zhang and Nawata leave open were chosen. Every candidate is backtested inside the
--- training weeks, with a fit each autumn from 2007. The 2009 pandemic's targets are not scored.
local influa = require "influa"
local list, lstm = influa.list, influa.models.lstm

local training = influa.read("ilinet-national", { value = "%UNWEIGHTED ILI" }):slice("2002w40", "2012w32")

local plain = lstm {
  strategy = "msop", layers = 4, window = 53, features = "difference", target = "level", transform = "minmax",
  loss = "mse", optimizer = "adam", rate = 0.001, batch = 32, epochs = 1000, patience = 100,
}
local tuned = plain:with {
  layers = 1, hidden = 16, skip = true, transform = { "log", "standardize" }, loss = "mae", optimizer = "adamw",
  rate = 0.003, schedule = "cosine", epochs = 60, validation = 0, members = 3,
}
local log_scale = { loss = "mae", transform = { "log", "standardize" } }

local candidates = {
  { "plain, 53 steps, minmax, mse", plain },
  { "plain, 53 steps, log, mae", plain:with(log_scale) },
  { "plain, one step, minmax, mse", plain:with { one_step = true } },
  { "plain, one step, log, mae", plain:with(log_scale):with { one_step = true } },
}
for _, window in ipairs { 4, 13, 53 } do
  for _, decay in ipairs { 0.3, 3, 10 } do
    for _, harmonics in ipairs { 0, 4, 10 } do
      local features = harmonics > 0 and { { "season", harmonics = harmonics } } or "difference"
      candidates[#candidates + 1] = {
        ("tuned, window %d, decay %g, %d harmonics"):format(window, decay, harmonics),
        tuned:with { window = window, weight_decay = decay, features = features },
      }
    end
  end
end

local result = influa.backtest {
  data = training, models = candidates, from = "2007w30", refit = 52, horizons = { 2, 7, 13 },
}
local before = result:score { "mape", by = "horizon", from = "2007w43", to = "2009w15" }:mean("horizon")
local after = result:score { "mape", by = "horizon", from = "2010w30" }:mean("horizon")
local rows = list.map(before, function(row, i)
  local mape = (row.mape * row.n + after[i].mape * after[i].n) / (row.n + after[i].n)
  return { model = row.model, ["2007-09"] = row.mape, ["2010-12"] = after[i].mape, mape = mape }
end)
table.sort(rows, function(a, b) return a.mape < b.mape end)
print(influa.rows({ "model" }, { "2007-09", "2010-12", "mape" }, rows))
