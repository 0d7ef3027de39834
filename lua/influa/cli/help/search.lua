--- `help "word"`: the functions, models and options whose names or descriptions have some words.
local list = require "influa.base.list"
local text = require "influa.base.text"

local MAX_RESULTS = 25

---@class influa.HelpEntry
---@field name string what to ask `help` for
---@field about string
---@field options influa.DescribedOption[]

---@param whole string
---@param words string[]
---@return boolean
local function has_all(whole, words)
  local lower = whole:lower()
  return list.all(words, function(word) return lower:find(word, 1, true) ~= nil end)
end

--- The first sentence that has the words, or else the first of all.
---@param about string
---@param words string[]
---@return string
local function sentence_with(about, words)
  local sentences = text.split(about:gsub("%. (%u)", ".\n%1"), "\n")
  return list.find(sentences, function(sentence) return has_all(sentence, words) end) or sentences[1] or ""
end

--- Options, each once however many functions or models share it.
---@param entries influa.HelpEntry[]
---@param words string[]
---@return string[][] rows
local function matching_options(entries, words)
  local owners, lines = {}, {}
  for _, entry in ipairs(entries) do
    for _, option in ipairs(entry.options) do
      local line = ("option %s: %s"):format(option.name, option.meaning)
      if has_all(option.name .. " " .. option.meaning, words) then
        if not owners[line] then table.insert(lines, line) end
        owners[line] = list.concat(owners[line] or {}, { entry.name })
      end
    end
  end
  return list.map(lines, function(line) return { text.listing(owners[line], 2), line } end)
end

--- Names come first, then options, then descriptions.
---@param query string
---@param entries influa.HelpEntry[]
---@param shorten fun(sentence: string): string
---@return string? found
local function search(query, entries, shorten)
  local words, by_name, by_description = text.split(query:lower(), " "), {}, {}
  if #words == 0 then return nil end
  for _, entry in ipairs(entries) do
    local row = { entry.name, sentence_with(entry.about, words) }
    if has_all(entry.name, words) then
      table.insert(by_name, row)
    elseif has_all(entry.name .. " " .. entry.about, words) then
      table.insert(by_description, row)
    end
  end
  local rows = list.concat(by_name, matching_options(entries, words), by_description)
  if #rows == 0 then return nil end
  local shown = list.map(list.copy(rows, MAX_RESULTS), function(row) return { row[1], shorten(row[2]) } end)
  local found = text.table({ "see", "" }, shown)
  if #shown == #rows then return found end
  return ("%s\n\nThere are %d more; another word narrows the search."):format(found, #rows - #shown)
end

return search
