--- Numbers, lists and tables as text for people.
local text = {}

--- The shortest digits that read back as the same number.
---@param value number
---@return string
function text.exact(value)
  if math.type(value) == "integer" then return tostring(value) end
  local short = ("%.15g"):format(value)
  if tonumber(short) == value then return short end
  short = ("%.16g"):format(value)
  return tonumber(short) == value and short or ("%.17g"):format(value)
end

--- About four significant digits, and "-" for a missing number.
---@param value number
---@return string
function text.number(value)
  if value ~= value then return "-" end
  local size = math.abs(value)
  if math.type(value) == "integer" then return tostring(value) end
  if size >= 1e9 or (size > 0 and size < 0.001) then return ("%.3g"):format(value) end
  return (size >= 1000 and "%.0f" or size >= 100 and "%.1f" or size >= 10 and "%.2f" or "%.3f"):format(value)
end

--- Text from a file, made harmless for a terminal.
---@param value any
---@return string
function text.printable(value)
  return (tostring(value):gsub("%c", " "))
end

--- "a, b, c and 4 more"
---@param items any[]
---@param most? integer default 6
---@return string
function text.listing(items, most)
  local shown = {}
  for i = 1, math.min(#items, most or 6) do shown[i] = text.printable(items[i]) end
  return table.concat(shown, ", ") .. (#items > #shown and (" and %d more"):format(#items - #shown) or "")
end

--- "1 week", "2 weeks"
---@param count integer
---@param noun string
---@return string
function text.count(count, noun)
  return ("%d %s%s"):format(count, noun, count == 1 and "" or "s")
end

--- The parts between one-character separators.
---@param whole string
---@param separator string
---@return string[]
function text.split(whole, separator)
  local parts = {}
  for part in whole:gmatch("[^%" .. separator .. "]+") do parts[#parts + 1] = part end
  return parts
end

--- Breaks a paragraph into lines.
---@param paragraph string
---@param width integer
---@return string
function text.wrap(paragraph, width)
  local lines = { "" }
  for word in paragraph:gmatch("%S+") do
    local line = lines[#lines]
    if #line + #word < width or line == "" then
      lines[#lines] = line == "" and word or line .. " " .. word
    else
      lines[#lines + 1] = word
    end
  end
  return table.concat(lines, "\n")
end

---@param a string
---@param b string
---@return integer
local function edit_distance(a, b)
  local above = {}
  for j = 0, #b do above[j] = j end
  for i = 1, #a do
    local row = { [0] = i }
    for j = 1, #b do
      row[j] = math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + (a:byte(i) == b:byte(j) and 0 or 1))
    end
    above = row
  end
  return above[#b]
end

--- The end of a message about an unknown name: the nearest choice, or else all of them.
---@param name any
---@param choices string[]
---@return string
function text.suggest(name, choices)
  name = tostring(name):lower():sub(1, 100)
  local best, least = nil, math.max(2, #name // 3) + 1
  for _, choice in ipairs(choices) do
    local distance = edit_distance(name, tostring(choice):lower():sub(1, 100))
    if distance < least then best, least = choice, distance end
  end
  if best then return ("did you mean '%s'?"):format(text.printable(best)) end
  return #choices == 0 and "there are none to choose from" or "the choices are " .. text.listing(choices, 40)
end

--- Sorts names in place, with "Region 2" before "Region 10".
---@param names string[]
---@return string[] names
function text.sort_naturally(names)
  local keys = {}
  for _, name in ipairs(names) do
    keys[name] = name:gsub("%d+", function(digits) return ("0"):rep(12 - #digits) .. digits end) .. " " .. name
  end
  table.sort(names, function(a, b) return keys[a] < keys[b] end)
  return names
end

--- Aligned columns: text to the left, numbers to the right.
---@param header string[]
---@param rows (string|number)[][]
---@return string
function text.table(header, rows)
  local lines, widths, numeric = {}, {}, {}
  for r = 0, #rows do
    local cells = {}
    for c = 1, #header do
      local value = (r == 0 and header or rows[r])[c] or ""
      numeric[c] = numeric[c] or type(value) == "number"
      cells[c] = type(value) == "number" and text.number(value) or text.printable(value)
      widths[c] = math.max(widths[c] or 0, utf8.len(cells[c]) or #cells[c])
    end
    lines[r + 1] = cells
  end
  for r, cells in ipairs(lines) do
    for c, cell in ipairs(cells) do
      local padding = (" "):rep(widths[c] - (utf8.len(cell) or #cell))
      cells[c] = numeric[c] and padding .. cell or cell .. padding
    end
    lines[r] = table.concat(cells, "  "):gsub(" +$", "")
  end
  return table.concat(lines, "\n")
end

return text
