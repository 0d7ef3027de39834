--- How the settings that Zhang and Nawata leave open were chosen. The study fits once and forecasts five years,
--- so each candidate is tried that way inside the training weeks: fitted in 2006, 2007 or 2008, and scored on the
--- weeks from then to 2012. The 2009 pandemic's weeks are not scored.
--- An argument keeps only the candidates whose names match it.
local influa = require "influa"
local list = influa.list

local LOG_SCALE = { loss = "mae", transform = { "log", "standardize" } }
---@type { window: integer, average: string? }[]
local INPUTS = { -- the average is over the last year
  { window = 3 },
  { window = 3, average = "mean" },
  { window = 13, average = "mean" },
  { window = 3, average = "median" },
  { window = 13, average = "median" },
  { window = 53 },
}

local shared = influa.models.lstm { strategy = "msop", target = "level", batch = 32 }
local plain = shared:with {
  layers = 4, window = 53, features = "difference", transform = "minmax",
  loss = "mse", optimizer = "adam", rate = 0.001, epochs = 1000, patience = 100,
}
local tuned = shared:with {
  hidden = 16, skip = true, transform = { "log", "standardize" },
  optimizer = "adamw", rate = 0.003, schedule = "cosine", epochs = 60, validation = 0, members = 3,
}

---@param inputs { window: integer, average: string? }
---@param decay number
---@param harmonics integer
---@param loss string
---@return table candidate a name and a model
local function tuned_candidate(inputs, decay, harmonics, loss)
  local described = tostring(inputs.window)
  ---@type any[]
  local features = { { "season", harmonics = harmonics } }
  if inputs.average then
    described = described .. " + " .. inputs.average
    table.insert(features, inputs.average)
  end
  local name = ("tuned, window %s, decay %g, %d harmonics, %s"):format(described, decay, harmonics, loss)
  return { name, tuned:with { window = inputs.window, weight_decay = decay, loss = loss, features = features } }
end

---@type table[]
local candidates = {
  { "plain, 53 steps, minmax, mse", plain },
  { "plain, 53 steps, log, mae", plain:with(LOG_SCALE) },
  { "plain, one step, minmax, mse", plain:with { one_step = true } },
  { "plain, one step, log, mae", plain:with(LOG_SCALE):with { one_step = true } },
}
for _, inputs in ipairs(INPUTS) do
  for _, decay in ipairs { 0, 0.3, 3 } do
    for _, harmonics in ipairs { 4, 10 } do
      for _, loss in ipairs { "mae", "mse" } do
        table.insert(candidates, tuned_candidate(inputs, decay, harmonics, loss))
      end
    end
  end
end
local pattern = arg[1] or ""
candidates = list.filter(candidates, function(candidate) return candidate[1]:find(pattern) end)

local training = influa.read("ilinet-national", { value = "%UNWEIGHTED ILI" }):slice("2002w40", "2012w32")
local rows = {}
for year = 2006, 2008 do
  local result = influa.backtest {
    data = training, models = candidates, from = year .. "w30", refit = 0, quantiles = false, horizons = { 2, 7, 13 },
  }
  local before_pandemic = result:score { "mape", to = "2009w15" }
  local after_pandemic = result:score { "mape", from = "2010w30" }
  for i, after in ipairs(after_pandemic) do
    local before = before_pandemic[i]
    local mape = (before.mape * before.n + after.mape * after.n) / (before.n + after.n)
    table.insert(rows, { model = after.model, fitted = year, mape = mape })
  end
end
print(influa.rows({ "model", "fitted" }, { "mape" }, rows):mean("fitted"):sorted("mape"))
