--- `influa hub score`
local arguments = require "influa.cli.arguments"
local hub = require "influa.hub"
local output = require "influa.cli.output"
local places = require "influa.cli.hub.places"
local read = require("influa.read").read
local running = require "influa.cli.running"
local text = require "influa.base.text"

local FORMATS = { wis = "%.3f", log_wis = "%.5f" } -- more digits than usual, since teams are close

---@param leaderboard influa.Rows
---@return string
local function as_text(leaderboard)
  local header, cells = leaderboard:cells()
  for column, name in ipairs(header) do
    local format = FORMATS[name]
    if format then
      for _, row in ipairs(cells) do row[column] = format:format(row[column]) end
    end
  end
  return text.table(header, cells)
end

---@param words string[]
---@return integer status
return function(words)
  local parser = arguments.parser("hub score", "Scores submissions as CDC ranks them.")
  parser:argument("dir", "A hub, its model-output folder, or one model's.")
  parser:option("--truth", "The admissions that happened."):argname("FILE"):count(1)
  running.add_options(parser)
  local parsed, typed = arguments.parse(parser, words)
  running.start(parsed, typed)
  arguments.warn_unused(typed, "--seed", "scoring draws no random numbers")
  local result = hub.read(parsed.dir, read(parsed.truth))
  output(as_text(hub.leaderboard(result)))
  local names = places.names(result.data.locations)
  return running.finish(result, parsed, { title = "FluSight scores", metric = "log_wis", names = names })
end
