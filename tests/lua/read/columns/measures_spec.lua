local helpers = require "tests.lua.read.helpers"
local influa = require "influa"
local support = require "tests.support"

local list, read, refuses_naming = influa.list, influa.read_bytes, helpers.refuses_naming

--- Eight weeks of a table without places, whose row is made from the week's number.
local function table_of(header, template)
  local rows = list.map(
    list.range(1, 8),
    function(week) return ("2024w%d,"):format(week) .. template:gsub("#", week) end
  )
  return header .. "\n" .. table.concat(rows, "\n")
end

describe("columns of numbers without a column of places", function()
  it("are asked about if they have an interval, or mix counts with fractions under the names of measures", function()
    for header, template in pairs {
      ["week,estimate,lower_95,upper_95"] = "5#,1#,9#",
      ["week,signal,signal_lo,signal_hi"] = "5#,1#,9#",
      ["week,Proben,Anteil,Konz"] = "2#,0.#5,1#.5",
    } do
      local content = table_of(header, template)
      refuses_naming("ambiguous_file", "--by location=headings", read, content)
      assert.equal(3, #support.is_silent(read, content, { by = "location=headings" }):values_of("location"))
    end
  end)

  it("are places otherwise, with a warning if they mix counts with fractions", function()
    assert.equal(3, #support.is_silent(read, table_of("week,Tyrol,Lower Austria,Upper Austria", "5#,1#,9#")).locations)
    support.warns("doubtful_locations", read, table_of("week,Alder,Birch", "2#,0.#5"))
  end)
end)

it(
  "the index that pandas saves is no column of values",
  function()
    assert.same({ "all" }, support.is_silent(read, table_of("week,cases,__index_level_0__", "5#,1#")).locations)
  end
)

describe("the question about the column of values", function()
  it("shows a few values of each, and prefers an outcome to a denominator or an attribute", function()
    local function cells(week, _, position) return ("%d,%d"):format(30 + week, 10 * week + position) end
    for _, pair in ipairs {
      { "number_of_practices", "number_of_cases" },
      { "n_samples", "virus_load" },
      { "Teilnehmer", "Inzidenz" },
      { "specimens_tested", "positive_specimens" },
      { "count_of_samples", "copies_per_litre" },
    } do
      local content = helpers.weekly("date,region," .. table.concat(pair, ","), { "A", "B" }, cells)
      refuses_naming("ambiguous_file", ("%s (11; 12; 21), %s (31; 32; 33)"):format(pair[2], pair[1]), read, content)
      refuses_naming("ambiguous_file", ('value = { "%s" }'):format(pair[2]), read, content)
    end
    local function constant_first(week, _, position) return ("%d,%d"):format(position, week) end
    local content = helpers.weekly("date,site,percent_served,flow", { "A", "B" }, constant_first)
    refuses_naming("ambiguous_file", 'value = { "flow" }', read, content)
  end)
end)
