local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local submitted_rows = require "tests.lua.hub.rows"
local support = require "tests.support"

local close, hub = support.close, influa.hub
local HEADER, FIRST = submitted_rows.HEADER, submitted_rows.FIRST
local rows = submitted_rows.of

local function with_categories(ids, target_type)
  return invented.edited(function(task)
    task.output_type = { pmf = { output_type_id = ids, value = {} } }
    task.target_metadata[1].target_type = target_type
  end)
end

local function best_row(folder) return support.quietly(hub.score, { hub = folder }).boards[1].rows[1] end

describe("the scores of probabilities", function()
  it("find the truth's bin in the series, and take the bins in order", function()
    local tasks = with_categories({ required = { "[102, Inf)", "[0, 90)", "[90, 102)" } }, "continuous")
    local probabilities = rows("pmf", { ["[0, 90)"] = 0.1, ["[90, 102)"] = 0.3, ["[102, Inf)"] = 0.6 })
    local row = best_row(invented.clone(tasks, { [FIRST] = HEADER .. probabilities }))
    close({ 0.1 ^ 2 + 0.4 ^ 2, -math.log(0.6) }, { row.rps, row.log_score })
  end)

  it("give no probability to an optional bin that is absent", function()
    local tasks = with_categories({ required = { 0, 50 }, optional = { 100 } }, "discrete")
    local row = best_row(invented.clone(tasks, { [FIRST] = HEADER .. rows("pmf", { [0] = 0.25, [50] = 0.75 }) }))
    close({ 0.25 ^ 2 + 1, 10 }, { row.rps, row.log_score })
  end)

  it("count every category that ties in the hub's oracle output", function()
    local folder = invented.clone(with_categories({ required = { "low", "mid", "high" } }, "ordinal"), {
      [FIRST] = HEADER .. rows("pmf", { low = 0.2, mid = 0.3, high = 0.5 }),
      ["target-data/oracle-output.csv"] = "week_ending,area,output_type,output_type_id,oracle_value\n"
        .. "2024-02-11,north,pmf,low,1\n2024-02-11,north,pmf,mid,1\n2024-02-11,north,pmf,high,0\n",
    })
    local row = best_row(folder)
    close({ (0.2 - 0.5) ^ 2 + (0.5 - 1) ^ 2, -math.log(0.2 + 0.3) }, { row.rps, row.log_score })
  end)
end)

describe("the scores of samples and of means", function()
  it("are the CRPS and the absolute error", function()
    local folder = invented.clone(nil, { [FIRST] = HEADER .. rows("sample", { 98, 106 }) .. rows("mean", { NA = 99 }) })
    local boards = support.quietly(hub.score, { hub = folder }).boards
    close({ 3, math.log(103 / 100) }, { boards[1].rows[1].mae, boards[1].rows[1].log_mae })
    close(4 - 2, boards[2].rows[1].crps)
  end)
end)
