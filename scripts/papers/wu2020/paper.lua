--- What the paper reports and claims, and where this study departs from its text.
local list = require("influa").list

local paper = {}

paper.EMBEDDED = {} ---@type string[] the Transformers with a time-delay embedding
paper.DIMENSION = {} ---@type table<string, integer?> the embedding dimension of each of them
for _, dimension in ipairs { 2, 4, 8, 16, 32 } do
  local name = "transformer-tde-" .. dimension
  table.insert(paper.EMBEDDED, name)
  paper.DIMENSION[name] = dimension
end

---@type table<string, { pearson: number, rmse: number }?>
paper.SCORES = {
  ["transformer-features"] = { pearson = 0.931, rmse = 0.585 },
  ARGONet = { pearson = 0.912, rmse = 0.550 },
}
paper.NATIONAL_RESULT = "The paper's Transformer has Pearson 0.984 and RMSE 0.332 on the national series."

local OTHER_EMBEDDINGS = list.filter(paper.EMBEDDED, function(name) return paper.DIMENSION[name] ~= 8 end)

---@type influa.Claim[]
paper.CLAIMS = {
  { "The three networks beat ARIMA", model = { "lstm", "seq2seq", "transformer" }, beats = "arima" },
  { "The Transformer beats the LSTM by 27%", model = "transformer", beats = "lstm", by = 0.27 },
  { "The Transformer beats Seq2Seq by 8.4%", model = "transformer", beats = "seq2seq", by = 0.084 },
  { "Seq2Seq beats the LSTM", model = "seq2seq", beats = "lstm" },
  { "Features help the Transformer a little", model = "transformer-features", beats = "transformer" },
  { "8 is the best embedding", model = "transformer-tde-8", beats = OTHER_EMBEDDINGS },
  { "(ours) The Transformer beats persistence", model = "transformer", beats = "persistence" },
}

local A_DIAGRAM = "none: a diagram, with no data"

paper.ACCOUNT = {
  exhibits = {
    { "Figures 1 to 5", "Architectures, and the sliding window", absent = A_DIAGRAM },
    { "Table 1", "Scores, and their changes from ARIMA" },
    { "Figure 6", "Pearson correlation by state" },
    { "Figure 7", "RMSE by state" },
    { "ARGONet", "Its side of Figures 6 and 7", absent = "none: it needs private health records" },
    { "Table 2", "Scores by the embedding's dimension" },
  },
  departures = {
    "The data are ILINet's as they stand today, with the revisions since 2018.",
    [[The last fifth of the training weeks is a validation set for early stopping. The paper has no validation set.]],
    [[The Transformer has dropout after each attention and feed-forward layer. The paper also names the normalisation
      layers.]],
    [[The recurrent networks have dropout between their layers, and not inside them.]],
    [[ARIMA forecasts from each test week with the parameters of the training weeks. The paper scores it one step ahead,
      but also says that it predicts four; we take the first.]],
  },
  choices = {
    [[The Transformer is 32 wide, with 4 heads and a feed-forward width of 128, and minimises squared error.]],
    [[Every network trains for at most 60 epochs.]],
    [[The rate is the unweighted percentage of visits for ILI, from week 40 of 2010 to the end of 2018. Min-max scaling
      is shared by all states.]],
    [[The embeddings have 2, 4, 8, 16 and 32 dimensions, with a delay of one week.]],
  },
}

return paper
