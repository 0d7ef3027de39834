--- What the paper claims, and where this study departs from its text. The paper gives its results only as charts.
local paper = {}

---@class venna2019.Level
---@field places string
---@field error_figure string the name of the paper's figure of errors
---@field forecast_figure string the name of its figure of forecasts
---@field shown? string[] the places in the figure of forecasts
---@field year? integer the year that its figure of all places shows

---@type table<string, venna2019.Level>
paper.LEVELS = {
  region = {
    places = "the regions",
    error_figure = "Figure 6",
    forecast_figure = "Figure 7",
    shown = { "Region 1", "Region 6", "Region 9" },
    year = 2015,
  },
  city = {
    places = "the cities",
    error_figure = "Figure 8",
    forecast_figure = "Figure 9",
    shown = { "Baton Rouge, LA", "Dallas, TX", "New Orleans, LA" },
  },
  sample = { places = "the sample", error_figure = "Figure 6", forecast_figure = "Figure 7" },
}

---@type influa.Claim[]
paper.CLAIMS = {
  { "proposed beats lstm", model = "proposed", beats = "lstm" },
  { "proposed beats eakf", model = "proposed", beats = "eakf" },
  { "lstm beats arima", model = "lstm", beats = "arima" },
  { "eakf beats arima", model = "eakf", beats = "arima" },
  { "The weather helps", model = "lstm-weather", beats = "lstm" },
  { "The neighbours help", model = "lstm-spatial", beats = "lstm" },
  { "(ours) proposed beats persistence", model = "proposed", beats = "persistence" },
}

paper.ACCOUNT = {
  exhibits = {
    { "Table 1", "Notation", absent = "none: it has no data" },
    { "Figures 1 to 3", "The networks", absent = "none: diagrams, with no data" },
    { "Figure 4", "Flu against temperatures" },
    { "Figure 5", "The regions in 2015 (without the map)" },
    { "Figure 6", "Errors in the regions" },
    { "Figure 7", "Forecasts in regions 1, 6 and 9" },
    { "Figure 8", "Errors in the cities" },
    { "Figure 9", "Forecasts in three cities" },
  },
  departures = {
    [[The weather is from 3 to 5 stations in a region and one in a city, where the paper averages all. Gulfport stands
      in for New Orleans.]],
    [[Only Houston has humidity and sun exposure, which is the share of its sky without cloud.]],
    [[One LSTM serves all places, and predicts the change in the logged, standardised count. The paper's predicts the
      count. Its weights start around zero, where the paper's lie between 0 and 1.]],
    [[Corrections are added on the log scale, and learnt from the LSTM's errors out of sample, in the later half of the
      training weeks. The paper adds them to counts, and learns them on the training data.]],
    [[The first test weeks are forecast from origins inside the training weeks. Those origins get an earlier fit.]],
  },
  choices = {
    [[The LSTM has 32 units, gives all horizons at once, and stops after 20 epochs without improvement.]],
    [[Lags run from 1 to 8 weeks, with support 0.02 and confidence 0.4. Temperatures are in kelvin. At every horizon the
      corrections use only the weeks up to the origin.]],
    [[Regions are neighbours when they share a border; a city has the nearest three.]],
    [[The filter is a SIRS model forced by humidity: the seasonal mean, over the training weeks, of the absolute
      humidity that the lowest temperatures imply.]],
  },
}

return paper
