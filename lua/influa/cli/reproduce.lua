--- `influa reproduce`
local arguments = require "influa.cli.arguments"
local files = require "influa.base.files"
local list = require "influa.base.list"
local script = require "influa.cli.script"

---@return string[]
local function paper_names()
  local papers = {}
  for _, file in ipairs(files.list(files.bundled("papers"))) do
    local paper = file:match("^(.*)%.lua$")
    if paper then table.insert(papers, paper) end
  end
  return papers
end

---@param parser table
---@param words string[]
---@return integer? status
local function run_paper(parser, words)
  local papers = paper_names()
  for position, word in ipairs(words) do
    if list.contains(papers, word) then
      table.remove(words, position)
      return script.run(files.bundled("papers/" .. word .. ".lua"), words)
    end
  end
  -- No paper is named, so this can only show the help or the version, or refuse.
  arguments.parse_first(parser, words)
  return nil
end

---@type influa.Command
return {
  description = "Runs the study of a paper. `influa reproduce PAPER --help` lists its options.",
  add_arguments = function(parser) parser:argument("paper"):choices(paper_names()) end,
  run_words = run_paper,
}
