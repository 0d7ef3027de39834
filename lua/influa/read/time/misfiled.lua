--- Weeks that are filed under the wrong year. That happens when the year is the date's: the week of 30 December 2024 is
--- week 1 of 2025, but is written as week 1 of 2024.
local list = require "influa.base.list"
local log = require "influa.base.log"
local tensor = require "influa.tensor"

local ORDERED_SHARE = 0.7 -- of the steps from row to row that are of one week, in a file whose order means something

---@param stamp influa.Stamp
---@return integer
local function key_of(stamp) return 100 * stamp.year + stamp.number end

--- For a week near the new year: where it might belong, and the weeks that would then lie on either side of it.
---@param stamp influa.Stamp
---@return { year: integer, before: integer[], after: integer }?
local function other_reading(stamp)
  local year, week = stamp.year, stamp.number
  if week == 1 then
    return { year = year + 1, before = { 100 * year + 52, 100 * year + 53 }, after = 100 * (year + 1) + 2 }
  end
  if week >= 52 then return { year = year - 1, before = { 100 * (year - 1) + week - 1 }, after = 100 * year + 1 } end
  return nil
end

--- The stretches of rows with one time.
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

--- The year that a run of rows belongs in, if not its own: it fills a hole there, and either the rows around it are
--- that hole's neighbours, or it has none where it is.
---@param stamp influa.Stamp
---@param beside integer[] the weeks of the rows before and after; none if their order means nothing
---@param is_present table<integer, boolean?>
---@return integer?
local function right_year(stamp, beside, is_present)
  local other = other_reading(stamp)
  if not other or is_present[100 * other.year + stamp.number] then return nil end
  local own_neighbour = key_of(stamp) + (stamp.number == 1 and 1 or -1)
  local function is_before(key) return list.contains(other.before, key) end
  if list.find(beside, is_before) and list.contains(beside, other.after) then return other.year end
  local has_before = list.find(other.before, function(key) return is_present[key] end)
  if is_present[own_neighbour] or not has_before then return nil end
  local ends_the_rows = stamp.number == 1 and beside[1] and is_before(beside[1]) and is_present[other.before[1] - 1]
  if is_present[other.after] or (ends_the_rows and #beside == 1) then return other.year end
  return nil
end

--- Moves such rows to their own year, with a warning.
---@param written influa.WrittenTimes of numbered weeks
---@return influa.WrittenTimes
local function refile(written)
  local parsed = list.copy(written.stamps) --[[@as influa.Stamp[] ]]
  local is_present = {}
  for _, stamp in ipairs(parsed) do
    is_present[key_of(stamp)] = true
  end
  local function fills_a_hole(stamp)
    local other = other_reading(stamp)
    return other and not is_present[100 * other.year + stamp.number]
  end
  if not list.find(parsed, fills_a_hole) then return written end

  local starts, run_codes = runs_of(written.codes)
  local keys = list.map(run_codes, function(code) return key_of(parsed[code]) end)
  local has_order = is_ordered(keys)
  local codes, texts, rows = written.codes:clone(), list.copy(written.texts), list.copy(written.rows)
  local example ---@type string?
  for i, code in ipairs(run_codes) do
    local stamp = parsed[code]
    local beside = has_order and list.concat({ keys[i - 1] }, { keys[i + 1] }) or {}
    local year = right_year(stamp, beside, is_present)
    if year then
      table.insert(parsed, list.merge(stamp, { year = year }))
      table.insert(texts, texts[code])
      table.insert(rows, rows[code])
      codes:slice(1, starts[i], (starts[i + 1] or #codes + 1) - 1):assign(tensor.new(#parsed))
      example = example or ("week %d of %d was taken for that of %d"):format(stamp.number, stamp.year, year)
    end
  end
  if not example then return written end
  log.warn("by the weeks around it, %s, and likewise any other at a new year", example)
  local used = tensor.ones({ #codes }):scatter(1, codes, #parsed):gt(0)
  local kept = used:nonzero():integers()
  local function of_kept(all)
    return list.map(kept, function(code) return all[code] end)
  end
  local renumbered = used:to("float64"):cumsum(1):take(1, codes)
  return { codes = renumbered, texts = of_kept(texts), rows = of_kept(rows), stamps = of_kept(parsed) }
end

return refile
