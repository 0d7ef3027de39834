--- How the settings that Zhang and Nawata leave open were chosen. The study fits once and forecasts five years,
--- so each candidate is tried that way inside the training weeks: fitted in 2006, 2007 or 2008, and scored on the
--- weeks from then to 2012. The 2009 pandemic's weeks are not scored.
--- An argument keeps only the candidates whose names match it.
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
for _, inputs in ipairs { { 3 }, { 3, "mean" }, { 13, "mean" }, { 3, "median" }, { 13, "median" }, { 53 } } do
  for _, decay in ipairs { 0, 0.3, 3 } do
    for _, harmonics in ipairs { 4, 10 } do
      for _, loss in ipairs { "mae", "mse" } do
        candidates[#candidates + 1] = {
          ("tuned, window %s, decay %g, %d harmonics, %s"):format(table.concat(inputs, " + "), decay, harmonics, loss),
          tuned:with {
            window = inputs[1], weight_decay = decay, loss = loss,
            features = { { "season", harmonics = harmonics }, inputs[2] },
          },
        }
      end
    end
  end
end

candidates = list.filter(candidates, function(candidate) return candidate[1]:find(arg[1] or "") end)

local rows = {}
for year = 2006, 2008 do
  local result = influa.backtest {
    data = training, models = candidates, from = year .. "w30", refit = 0, quantiles = false, horizons = { 2, 7, 13 },
  }
  local before = result:score { "mape", to = "2009w15" }
  for i, after in ipairs(result:score { "mape", from = "2010w30" }) do
    local mape = (before[i].mape * before[i].n + after.mape * after.n) / (before[i].n + after.n)
    rows[#rows + 1] = { model = after.model, fitted = year, mape = mape }
  end
end
print(influa.rows({ "model", "fitted" }, { "mape" }, rows):mean("fitted"):sorted("mape"))
