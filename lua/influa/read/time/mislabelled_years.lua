--- Weeks that are labelled with the wrong year, because the calendar year was used: the week of 30 December 2024 is
--- week 1 of 2025, but is written as week 1 of 2024.
local list = require "influa.base.list"
local log = require "influa.base.log"
local tensor = require "influa.tensor"

local ORDERED_SHARE = 0.7 -- of adjacent rows are one week apart, in a file that is sorted by time

---@param timestamp influa.Timestamp
---@return integer
local function key_of(timestamp) return 100 * timestamp.year + timestamp.number end

--- For a week near the new year: where it might belong, and the weeks that would then lie on either side of it.
---@param timestamp influa.Timestamp
---@return { year: integer, before: integer[], after: integer }?
local function in_adjacent_year(timestamp)
  local year, week = timestamp.year, timestamp.number
  if week == 1 then
    return { year = year + 1, before = { 100 * year + 52, 100 * year + 53 }, after = 100 * (year + 1) + 2 }
  end
  if week >= 52 then return { year = year - 1, before = { 100 * (year - 1) + week - 1 }, after = 100 * year + 1 } end
  return nil
end

--- The runs of consecutive rows that have the same time.
---@param codes influa.Tensor
---@return integer[] starts
---@return integer[] their_codes
local function runs_of(codes)
  local starts = codes:ne(codes:shifted(1)):nonzero()
  return starts:integers(), codes:take(1, starts):integers()
end

---@param keys integer[]
---@return boolean
local function is_ordered(keys)
  local near = 0
  for i = 2, #keys do
    if math.abs(keys[i] - keys[i - 1]) == 1 then near = near + 1 end
  end
  return near >= ORDERED_SHARE * (#keys - 1) - 2
end

--- The year that a run of rows belongs in, if not its own: it fills a gap there, and either the rows around it are
--- that gap's neighbours, or it has none where it is.
---@param timestamp influa.Timestamp
---@param neighbours integer[] the weeks of the rows before and after; none if the rows are not sorted
---@param is_present table<integer, boolean?>
---@return integer?
local function corrected_year(timestamp, neighbours, is_present)
  local other = in_adjacent_year(timestamp)
  if not other or is_present[100 * other.year + timestamp.number] then return nil end
  local own_neighbour = key_of(timestamp) + (timestamp.number == 1 and 1 or -1)
  local function is_before(key) return list.contains(other.before, key) end
  if list.find(neighbours, is_before) and list.contains(neighbours, other.after) then return other.year end
  local has_before = list.find(other.before, function(key) return is_present[key] end)
  if is_present[own_neighbour] or not has_before then return nil end
  local ends_the_rows = timestamp.number == 1
    and neighbours[1]
    and is_before(neighbours[1])
    and is_present[other.before[1] - 1]
  if is_present[other.after] or (ends_the_rows and #neighbours == 1) then return other.year end
  return nil
end

--- Moves such rows to their own year, with a warning.
---@param written influa.TimeCells of numbered weeks
---@return influa.TimeCells
local function correct_years(written)
  local parsed = list.copy(written.timestamps) --[[@as influa.Timestamp[] ]]
  local is_present = {}
  for _, timestamp in ipairs(parsed) do
    is_present[key_of(timestamp)] = true
  end
  local function fills_a_gap(timestamp)
    local other = in_adjacent_year(timestamp)
    return other and not is_present[100 * other.year + timestamp.number]
  end
  if not list.find(parsed, fills_a_gap) then return written end

  local starts, run_codes = runs_of(written.codes)
  local keys = list.map(run_codes, function(code) return key_of(parsed[code]) end)
  local has_order = is_ordered(keys)
  local codes, texts, rows = written.codes:clone(), list.copy(written.texts), list.copy(written.rows)
  local example ---@type string?
  for i, code in ipairs(run_codes) do
    local timestamp = parsed[code]
    local neighbours = has_order and list.concat({ keys[i - 1] }, { keys[i + 1] }) or {}
    local year = corrected_year(timestamp, neighbours, is_present)
    if year then
      table.insert(parsed, list.merge(timestamp, { year = year }))
      table.insert(texts, texts[code])
      table.insert(rows, rows[code])
      codes:slice(1, starts[i], (starts[i + 1] or #codes + 1) - 1):assign(tensor.new(#parsed))
      example = example or ("week %d of %d was moved to %d"):format(timestamp.number, timestamp.year, year)
    end
  end
  if not example then return written end
  log.warn(
    "weeks_renumbered",
    "judging by the adjacent weeks, %s, and likewise any other such week at a new year",
    example
  )
  local used = tensor.ones({ #codes }):scatter(1, codes, #parsed):gt(0)
  local kept = used:nonzero():integers()
  local function of_kept(all)
    return list.map(kept, function(code) return all[code] end)
  end
  local renumbered = used:to("float64"):cumsum(1):take(1, codes)
  return { codes = renumbered, texts = of_kept(texts), rows = of_kept(rows), timestamps = of_kept(parsed) }
end

return correct_years
