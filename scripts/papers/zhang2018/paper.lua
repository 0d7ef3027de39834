--- What the paper reports and claims, and where this study departs from its text.
local list = require("influa").list

local paper = {
  STRATEGIES = { "msp", "amsp", "msop", "mop" },
  DEPTHS = { 3, 4, 5, 6, 10 },
  HORIZONS = list.range(2, 13),
}

---@type table<string, number[]>
local MEAN_MAPE = { -- Table 1: means over the horizons, by depth
  msp = { 161.728, 13.315, 14.096, 15.368, 16.612 },
  amsp = { 13.626, 13.544, 13.873, 13.409, 13.911 },
  msop = { 13.221, 12.935, 13.133, 12.930, 13.386 },
  mop = { 20.030, 19.495, 17.910, 18.859, 20.684 },
}
paper.BEST_BY_HORIZON = { -- msop-6
  9.110,
  10.456,
  12.114,
  12.978,
  12.871,
  13.780,
  14.189,
  14.090,
  14.564,
  13.299,
  13.672,
  14.036,
}

---@param strategy string
---@param layers integer
---@return number
function paper.mean_mape(strategy, layers) return MEAN_MAPE[strategy][list.positions(paper.DEPTHS)[layers]] end

---@type influa.Claim[] a strategy in capitals is the mean over its depths
paper.CLAIMS = {
  { "AMSP beats MSP", model = "AMSP", beats = "MSP" },
  { "MSOP beats AMSP", model = "MSOP", beats = "AMSP" },
  { "MSOP beats MOP", model = "MSOP", beats = "MOP" },
  { "MSP needs more than 3 layers", model = "msp-4", beats = "msp-3" },
  { "6 layers are best for MSOP", model = "msop-6", beats = { "msop-3", "msop-4", "msop-5", "msop-10" } },
  { "(ours) msop-6 beats persistence", model = "msop-6", beats = "persistence" },
  { "(ours) msop-6 beats last year's value", model = "msop-6", beats = "seasonal_naive" },
  { "(ours) msop-tuned beats last year's value", model = "msop-tuned", beats = "seasonal_naive" },
}

local EXHIBITS = {
  { "Figure 1", "The series and its histogram" },
  { "Table 1", "MAPE by strategy, depth and horizon" },
  { "Figure 2", "MSP's MAPE by horizon" },
  { "Figure 3", "Mean MAPE by strategy and depth" },
}

local CHOICES = {
  [[The 105 inputs enter as one time step, into layers 32 wide. Adam runs at 0.001 in batches of 32.]],
  [[ILI enters as a percentage, unscaled, and the loss is the MAPE. Of ten pairs of a scale and a loss, that one did
    best in backtests inside the training weeks. The initial weights are those of Keras, which the authors used.]],
  [[The text ends the training at week 44 of 2012, and the caption of Figure 1 at week 52. We follow the text.]],
  [[msop-tuned is not in the paper. It is the mean of five small MSOP networks, each with a linear skip connection,
    that see the last 3 weeks relative to the year's level, and the time of year. Backtests inside the training weeks
    chose their settings.]],
}

---@param options table the study's options
---@return { exhibits: table[], departures: string[], choices: string[] }
function paper.account(options)
  local departures = {
    "The data are ILINet's as they stand today, with the revisions since 2017.",
    "The network gets a 106th input, which is always zero: the difference that the oldest week lacks.",
  }
  local stopping = [[Early stopping uses the test weeks, as the paper's split into only two parts suggests.]]
  if options.protocol ~= "published" then
    table.insert(
      departures,
      [[The first test weeks are forecast from origins inside the training weeks. Those origins
      get an earlier fit, where the paper has one for all.]]
    )
    stopping = [[Early stopping uses the last fifth of the training weeks. The paper has no validation set, so it may
      have used its test weeks, as --protocol published does.]]
  end
  local choices = list.concat({ stopping }, CHOICES)
  if options.scale == "fraction" then
    table.insert(choices, "In this run ILI enters as a fraction instead, which the training weeks did not choose.")
  end
  return { exhibits = EXHIBITS, departures = departures, choices = choices }
end

return paper
