local arguments = require "influa.cli.arguments"
local files = require "influa.base.files"
local list = require "influa.base.list"
local script = require "influa.cli.script"

---@param words string[]
---@return integer? status
return function(words)
  local papers = {}
  for _, name in ipairs(files.list(files.bundled("papers"))) do papers[#papers + 1] = name:match("^(.*)%.lua$") end
  for i, word in ipairs(words) do
    if list.positions(papers)[word] then
      table.remove(words, i)
      return script.run(files.bundled("papers/" .. word .. ".lua"), words)
    end
  end
  local parser = arguments.parser("reproduce",
    "Runs the study of a paper. `influa reproduce PAPER --help` lists its options.")
  parser:argument("paper"):choices(papers)
  arguments.parse(parser, { words[1] })
end
