--- What the paper reports and claims, and where this study departs from its text or the authors' code.
local list = require("influa").list

local paper = {
  HORIZONS = { 1, 2, 4, 8 },
  PLACES = { state = "the states", city = "the cities", sample = "the sample" },
}

---@type table<string, table<string, number[]?>>
local MEDIAN_RMSE = { -- of the authors' published predictions, at each of paper.HORIZONS
  state = {
    ar = { 0.515, 0.714, 0.896, 1.078 },
    lr = { 0.550, 0.717, 0.872, 1.020 },
    rf = { 0.550, 0.653, 0.718, 0.924 },
    gru = { 0.624, 0.664, 0.705, 0.752 },
    ["ar-gt"] = { 0.528, 0.638, 0.664, 0.679 },
    ["lr-gt"] = { 0.529, 0.612, 0.636, 0.655 },
    ["rf-gt"] = { 0.514, 0.563, 0.582, 0.594 },
    ["gru-gt"] = { 0.676, 0.660, 0.647, 0.647 },
  },
  city = {
    ar = { 0.397, 0.627, 0.853, 0.919 },
    lr = { 0.380, 0.517, 0.702, 0.857 },
    rf = { 0.422, 0.493, 0.649, 0.841 },
    gru = { 0.487, 0.532, 0.615, 0.661 },
    ["ar-gt"] = { 0.406, 0.622, 0.802, 0.861 },
    ["lr-gt"] = { 0.400, 0.533, 0.674, 0.749 },
    ["rf-gt"] = { 0.436, 0.522, 0.650, 0.709 },
    ["gru-gt"] = { 0.675, 0.675, 0.679, 0.662 },
  },
}

---@type table<string, table<string, integer[]?>>
local WILCOXON = { -- Table 1's statistics
  state = {
    ar = { 141, 3, 9, 0 },
    lr = { 340, 77, 4, 1 },
    rf = { 306, 29, 1, 0 },
    gru = { 100, 95, 9, 0 },
    ["ar-gt"] = { 143, 23, 8, 0 },
    ["lr-gt"] = { 205, 26, 3, 0 },
    ["rf-gt"] = { 268, 16, 1, 0 },
    ["gru-gt"] = { 114, 112, 22, 0 },
  },
  city = {
    ar = { 5384, 4119, 2575, 851 },
    lr = { 2328, 663, 218, 13 },
    rf = { 5759, 264, 40, 2 },
    gru = { 2296, 368, 0, 0 },
    ["ar-gt"] = { 6064, 1907, 474, 14 },
    ["lr-gt"] = { 3996, 816, 117, 6 },
    ["rf-gt"] = { 4159, 365, 29, 1 },
    ["gru-gt"] = { 1946, 333, 0, 0 },
  },
}

---@param figures table<string, table<string, number[]?>> by level and model
---@return fun(level: string, model: string, horizon: integer): number?
local function lookup_in(figures)
  return function(level, model, horizon)
    local by_horizon = figures[level][model] or {}
    return by_horizon[list.positions(paper.HORIZONS)[horizon] or 0]
  end
end

paper.median_rmse = lookup_in(MEDIAN_RMSE)
paper.wilcoxon = lookup_in(WILCOXON)

--- The name of one level's half of a table or figure.
---@param exhibit string
---@param level string
---@return string
function paper.exhibit_name(exhibit, level) return exhibit .. (level == "city" and ", cities" or ", states") end

local OTHERS, OTHERS_WITH_SEARCHES = { "ar", "lr", "rf" }, { "ar-gt", "lr-gt", "rf-gt" }
local ALL = list.concat(OTHERS, { "gru" })

---@type influa.Claim[]
paper.CLAIMS = {
  { "The GRU is best at 4 weeks", model = "gru", beats = OTHERS, where = { horizon = 4 } },
  { "The GRU is best at 8 weeks", model = "gru", beats = OTHERS, where = { horizon = 8 } },
  { "With searches, it is best at 8", model = "gru-gt", beats = OTHERS_WITH_SEARCHES, where = { horizon = 8 } },
  { "Searches do not help the GRU", model = "gru", beats = "gru-gt" },
  { "Searches help ar", model = "ar-gt", beats = "ar" },
  { "Searches help lr", model = "lr-gt", beats = "lr" },
  { "Searches help rf", model = "rf-gt", beats = "rf" },
  { "All beat persistence at 2 weeks", model = ALL, beats = "persistence", where = { horizon = 2 } },
  { "All beat persistence at 4 weeks", model = ALL, beats = "persistence", where = { horizon = 4 } },
  { "All beat persistence at 8 weeks", model = ALL, beats = "persistence", where = { horizon = 8 } },
  { "(ours) The GRU beats last year's value at 8", model = "gru", beats = "seasonal_naive", where = { horizon = 8 } },
}

local EXHIBITS = {
  { "Figure 1, states", "RMSE across places", absent = "not in this run: --level state" },
  { "Figure 1, cities", "RMSE across places", absent = "not in this run: --level city" },
  { "Table 1, states", "Wilcoxon tests against persistence", absent = "needs --level state and persistence" },
  { "Table 1, cities", "Wilcoxon tests against persistence", absent = "needs --level city and persistence" },
  { "Figure 2", "Coefficients, importances and saliency", absent = "not in this run: --out DIR" },
}

local DEPARTURES = {
  [[Following the authors' files: the states' data end in May 2016, a year before the text says, and there are 282
    search terms, not 256.]],
  [[Following the authors' predictions: the last 200 weeks are scored, where the text has the later half.]],
  [[Following the authors' code: lr and rf keep the 10, 20 or 40 (place, lag) pairs and search series that are best
    correlated with the target. The text keeps that many places.]],
  [[Figure 2 shows the final fits, where the paper averages over the test weeks.]],
}
local GRU_DEPARTURE = [[Following the authors' code: the GRU trains with Adam for 700 epochs, with dropout on its
  inputs. The text has SGD, 1,000 epochs and dropout after the layer, which --as-written follows.]]
local WARM_START_DEPARTURE = [[The GRU is trained from scratch every 13 weeks, and warm-started for 60 epochs in the
  weeks between. The lassos and forests are refitted weekly, but choose their hyperparameters every 50 weeks. --exact
  trains all of them from scratch every week, as the text does.]]
local LOOK_AHEAD_DEPARTURE =
  [[Following the authors' code: the models train on targets up to the week before the predicted
  one. The text says that they use only the data of the time, as --protocol realtime does.]]
local CHOICES = {
  [[Following the authors' code: the GRU starts from Keras's initial weights, and takes batches of 32 in time order.]],
  [[Following the authors' code: the target week's searches enter the GRU in a step of their own, after the ILI.]],
  [[Following the authors' code: cross-validation uses 4 blocks of consecutive weeks.]],
  [[The GRU has PyTorch's equations, and draws a new dropout mask at each step. The forest tries every feature at
    each split.]],
}

---@param options table the study's options
---@return { exhibits: table[], departures: string[], choices: string[] }
function paper.account(options)
  local departures = list.copy(DEPARTURES)
  if not options.as_written then table.insert(departures, GRU_DEPARTURE) end
  if not options.exact then table.insert(departures, WARM_START_DEPARTURE) end
  if options.protocol == "published" then table.insert(departures, LOOK_AHEAD_DEPARTURE) end
  return { exhibits = EXHIBITS, departures = departures, choices = CHOICES }
end

return paper
