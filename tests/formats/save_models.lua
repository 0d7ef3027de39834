-- Saves a tiny fit of every built-in model, and its forecast, for a new format version:
--   INFLUA_DATA= influa run tests/formats/save_models.lua tests/formats/N
local influa = require "influa"

local folder = assert(arg[1], "give the version's folder")
local SMALL = { horizon = 2, quantiles = { 0.1, 0.5, 0.9 } }
local NETWORK = { window = 4, epochs = 3 }
local TABULAR = { window = 4, predictors = 3 }
local POOLED = { examples = 256, epochs = 1, members = 1 }
local OPTIONS = {
  ar = TABULAR,
  arima = { max_order = 1 },
  auto = { examples = 256, horizon = 1 },
  eakf = { members = 10 },
  forest = influa.list.merge(TABULAR, { trees = 2, depth = 2 }),
  gru = influa.list.merge(NETWORK, { hidden = 3 }),
  lstm = influa.list.merge(NETWORK, { hidden = 3 }),
  mlp = influa.list.merge(NETWORK, { hidden = 3 }),
  network_ar = TABULAR,
  quantile_linear = POOLED,
  quantile_network = influa.list.merge(POOLED, { hidden = 3 }),
  ridge = { window = 4 },
  seasonal_naive = { period = 13 },
  seq2seq = influa.list.merge(NETWORK, { dense = 2, hidden = 3 }),
  transformer = influa.list.merge(NETWORK, { width = 4, heads = 2, layers = 1 }),
}

local panel = influa.read(folder .. "/data.csv")
for name, constructor in pairs(influa.models) do
  local fitted = constructor(influa.list.merge(SMALL, OPTIONS[name])):fit(panel:slice(1, #panel - 2))
  fitted:save(("%s/models/%s.safetensors"):format(folder, name))
  influa.write_file(("%s/models/%s.csv"):format(folder, name), fitted:predict(panel):to_csv())
end
