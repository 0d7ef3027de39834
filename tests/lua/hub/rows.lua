--- Rows of submissions to the invented hub, all for the north in the week to 2024-02-11, which had 102 cases.
local list = require "influa.base.list"

local rows = {
  HEADER = "issued,outcome,weeks_ahead,week_ending,area,output_type,output_type_id,value\n",
  FIRST = "model-output/a-b/2024-02-05-a-b.csv",
  SECOND = "model-output/c-d/2024-02-05-c-d.csv",
}

--- The rows of one forecast, from its values by id.
function rows.of(output_type, values)
  local function line(id)
    return ('2024-02-05,cases,2,2024-02-11,north,%s,"%s",%g\n'):format(output_type, id, values[id])
  end
  return table.concat(list.map(list.keys(values), line))
end

function rows.quantiles(low, middle, high) return rows.of("quantile", { [0.125] = low, [0.5] = middle, [0.875] = high }) end

return rows
