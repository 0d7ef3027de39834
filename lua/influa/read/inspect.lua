--- How a file was understood, and what in it deserves a second look.
local Rows = require "influa.base.rows"
local list = require "influa.base.list"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

local MOST_LISTED, SPIKE_RATIO, STUCK_WEEKS = 60, 10, 6
local DELIMITERS = { [","] = "commas", [";"] = "semicolons", ["\t"] = "tabs", ["|"] = "bars" }

--- Each check gives (weeks, locations), not zero where a value is suspicious.
---@param values influa.Tensor
---@return table<string, influa.Tensor>
local function checks(values)
  local function shifted(lag) return values:take(1, (tensor.range(1, #values) - lag):clamp(1, #values)) end
  local before, after, typical = shifted(1), shifted(-1), values:abs():transpose():quantile({ 0.25, 0.9 }):transpose()
  local stuck = values:ne(0) * tensor.range(1, #values):ge(STUCK_WEEKS):unsqueeze(2)
  for lag = 1, STUCK_WEEKS - 1 do stuck = stuck * values:eq(shifted(lag)) end
  return {
    ["negative"] = values:lt(0),
    ["over ten times the weeks on both sides"] = values:gt(SPIKE_RATIO * before:maximum(after)) * values:gt(typical[2])
      * values:gt(SPIKE_RATIO),
    ["zero in a series that is usually well above it"] = values:eq(0) * typical[1]:gt(typical[2] / 10),
    ["the same for six weeks or more"] = stuck,
  }
end

---@param panel influa.Panel
---@return string[]
local function suspicions(panel)
  local lines, found = {}, checks(panel:target())
  for _, reason in ipairs(list.keys(found)) do
    local cells = found[reason]:reshape({ -1 }):nonzero()
    if #cells > 0 then
      local week, l = math.floor(cells[1] - 1) // #panel.locations + 1, math.floor(cells[1] - 1) % #panel.locations + 1
      lines[#lines + 1] = ("  %s: %s; the first is %s for %s on %s"):format(reason, text.count(#cells, "value"),
        text.exact(panel.values:get(week, l, 1)), text.printable(panel.locations[l]), panel:date(week))
    end
  end
  return lines
end

---@param panel influa.Panel
---@return influa.Rows
local function places(panel)
  local low, high = panel:bounds()
  return Rows.new({ "location", "first", "last" }, { "weeks", "gaps", "lowest", "highest" },
    list.map(table.move(panel.locations, 1, MOST_LISTED, 1, {}), function(name, l)
    local known = panel:target():select(2, l):known():nonzero():integers()
    if #known == 0 then return { location = name, first = "-", last = "-", weeks = 0 } end
    return { location = name, first = panel:date(known[1]), last = panel:date(known[#known]), weeks = #known,
      gaps = known[#known] - known[1] + 1 - #known, lowest = low[l], highest = high[l] }
  end))
end

--- The columns chosen, the calendar, span, places, gaps and suspicious values of a panel, as text.
---@param panel influa.Panel
---@return string
local function inspect(panel)
  local source, facts = panel.source, {}
  local function add(name, template, ...) facts[#facts + 1] = { name, template:format(...) } end
  if source then
    add("Format", "%s, %s, %s", source.encoding, DELIMITERS[source.delimiter] or source.delimiter,
      text.count(source.rows, "row"))
    add("Time", "%s%s", source.time ~= "" and source.time or "counted from --start",
      source.daily and " (days, made into weeks)" or "")
    add("Location", "%s", source.wide and "one for each column" or source.location or "a single series")
  end
  add("Value", "%s", text.listing(panel.variables))
  add("Calendar", "%s weeks, dated by their %s", panel.calendar:upper(), weeks.weekday(panel.first))
  add("Span", "%s, %s (%s) to %s (%s)", text.count(#panel, "week"), panel:date(1),
    weeks.label(panel.first, panel.calendar), panel:date(), weeks.label(panel:day(#panel), panel.calendar))
  add("Places", "%d%s", #panel.locations,
    #panel.locations > MOST_LISTED and (", of which the first %d are listed"):format(MOST_LISTED) or "")
  if panel.releases then
    local all = panel.releases.list
    add("Releases", "%d, from %s to %s", #all, weeks.date(all[1].day), weeks.date(all[#all].day))
  end
  local found = suspicions(panel)
  return ("%s\n\n%s\n\nSuspicious values:%s"):format(text.table(table.remove(facts, 1), facts), places(panel),
    #found > 0 and "\n" .. table.concat(found, "\n") or " none")
end

return inspect
