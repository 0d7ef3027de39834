--- Numbers, lists and tables as text for people.
local text = {}

--- The shortest digits that read back as the same number.
---@param value number
---@return string
function text.exact(value)
  if math.type(value) == "integer" then return tostring(value) end
  local digits = ("%.15g"):format(value)
  if tonumber(digits) ~= value then digits = ("%.16g"):format(value) end
  if tonumber(digits) ~= value then digits = ("%.17g"):format(value) end
  return digits
end

--- About four significant digits, and "-" for a missing number.
---@param value number
---@return string
function text.number(value)
  if value ~= value then return "-" end
  local size = math.abs(value)
  if math.type(value) == "integer" then return tostring(value) end
  if size >= 1e9 or (size > 0 and size < 0.001) then return ("%.3g"):format(value) end
  if size >= 1000 then return ("%.0f"):format(value) end
  if size >= 100 then return ("%.1f"):format(value) end
  if size >= 10 then return ("%.2f"):format(value) end
  return ("%.3f"):format(value)
end

--- Text from a file, made harmless for a terminal.
---@param value any
---@return string
function text.printable(value)
  local harmless = tostring(value):gsub("%c", " ")
  return harmless
end

--- Any bytes as UTF-8, with a question mark for each that is no part of a character.
---@param bytes string
---@return string
function text.as_utf8(bytes)
  local parts, start = {}, 1
  while not utf8.len(bytes, start) do
    local bad_byte = select(2, utf8.len(bytes, start)) --[[@as integer]]
    table.insert(parts, bytes:sub(start, bad_byte - 1) .. "?")
    start = bad_byte + 1
  end
  return table.concat(parts) .. bytes:sub(start)
end

--- The first few items as text: "a, b, c and 4 more".
---@param items any[]
---@param most? integer default 6
---@return string
function text.listing(items, most)
  local shown = {}
  for i = 1, math.min(#items, most or 6) do
    shown[i] = text.printable(items[i])
  end
  local listed = table.concat(shown, ", ")
  if #items == #shown then return listed end
  return ("%s and %d more"):format(listed, #items - #shown)
end

--- A number with its noun: "1 row", "2 rows".
---@param count integer
---@param noun string
---@return string
function text.count(count, noun) return ("%d %s%s"):format(count, noun, count == 1 and "" or "s") end

--- The parts between one-character separators.
---@param whole string
---@param separator string
---@return string[]
function text.split(whole, separator)
  local parts = {}
  for part in whole:gmatch("[^%" .. separator .. "]+") do
    parts[#parts + 1] = part
  end
  return parts
end

--- Words as a command that a shell takes apart into just those words again.
---@param words string[]
---@return string
function text.command(words)
  local quoted = {}
  for i, word in ipairs(words) do
    quoted[i] = word:find("^[%w_./:,=+@%%-]+$") and word or "'" .. word:gsub("'", "'\\''") .. "'"
  end
  return table.concat(quoted, " ")
end

--- Breaks a paragraph into lines.
---@param paragraph string
---@param width integer
---@return string
function text.wrap(paragraph, width)
  local lines = { "" }
  for word in paragraph:gmatch("%S+") do
    local line = lines[#lines]
    if line == "" then
      lines[#lines] = word
    elseif #line + #word < width then
      lines[#lines] = line .. " " .. word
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
  for j = 0, #b do
    above[j] = j
  end
  for i = 1, #a do
    local row = { [0] = i } ---@type table<integer, integer>
    for j = 1, #b do
      local replacing = a:byte(i) == b:byte(j) and 0 or 1
      row[j] = math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + replacing)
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
    if distance < least then
      best, least = choice, distance
    end
  end
  if best then return ("did you mean '%s'?"):format(text.printable(best)) end
  if #choices == 0 then return "there are none to choose from" end
  return "the choices are " .. text.listing(choices, 40)
end

--- Sorts names in place, with "Region 2" before "Region 10".
---@param names string[]
---@return string[] names
function text.sort_naturally(names)
  local keys = {}
  for _, name in ipairs(names) do
    local padded = name:gsub("%d+", function(digits) return ("0"):rep(12 - #digits) .. digits end)
    keys[name] = padded .. " " .. name
  end
  table.sort(names, function(a, b) return keys[a] < keys[b] end)
  return names
end

---@param cell string
---@return integer
local function width_of(cell) return utf8.len(cell) or #cell end

--- Aligned columns: text to the left, numbers to the right.
---@param header string[]
---@param rows (string|number)[][]
---@return string
function text.table(header, rows)
  local lines, widths, is_numeric = {}, {}, {}
  local function add(row)
    local cells = {}
    for c = 1, #header do
      local value = row[c] or ""
      if type(value) == "number" then
        is_numeric[c] = true
        cells[c] = text.number(value)
      else
        cells[c] = text.printable(value)
      end
      widths[c] = math.max(widths[c] or 0, width_of(cells[c]))
    end
    table.insert(lines, cells)
  end
  add(header)
  for _, row in ipairs(rows) do
    add(row)
  end
  local aligned = {}
  for r, cells in ipairs(lines) do
    for c, cell in ipairs(cells) do
      local padding = (" "):rep(widths[c] - width_of(cell))
      cells[c] = is_numeric[c] and padding .. cell or cell .. padding
    end
    aligned[r] = table.concat(cells, "  "):gsub(" +$", "")
  end
  return table.concat(aligned, "\n")
end

return text
