local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local support = require "tests.support"

local contains, hub = support.contains, influa.hub
local forecast, quantiles, task_of = invented.forecast, invented.quantiles, invented.task_of

describe("validation in any hub", function()
  local folder = invented.clone()
  local good = forecast(folder)

  local function verdict(content, name, clone)
    local path = support.path(name or "a-b/2024-02-05-a-b.csv", content)
    local problems, warnings = support.quietly(hub.validate, path, { hub = clone or folder })
    return table.concat(problems, "\n"), warnings
  end

  it("only warns of missing metadata, a passed deadline, or an end date that the hub does not check", function()
    local problems, warnings = verdict("\u{FEFF}" .. quantiles(1, 2, 3):gsub("02%-11", "02-25"):gsub("\n", "\r\n"))
    assert.equal("", problems)
    contains(warnings, "there is no model-metadata/a-b.yml")
    contains(warnings, "has passed")
    contains(warnings, "week_ending 2024-02-25 is not 2 weeks after the week of horizon 0; that is 2024-02-11")
  end)

  local BREACHES = { -- the message, and the pattern and replacement that cause it wherever they match
    { "separated by commas, not semicolons", ",", ";" },
    { "must be UTF-8", ".", "%0\0" },
    { "area ' north' is not allowed for 'cases'; did you mean 'north'?", ",north", ", north" },
    { "weeks_ahead '2.0' is not allowed", "cases,2,", "cases,2.0," },
    { "is not the file's", "\n$", "\n,,,,,,,\n" },
    { "for south at horizon 3 lacks its required quantile rows", "[^\n]*,3,[^\n]*south,quantile[^\n]*\n", "" },
    { "probabilities fall at 1000000", "1000000,1\n", "1000000,0\n" },
    { "has 9 samples, not 10 to 20", "[^\n]*north,sample,[12]%d,[^\n]*\n", "" },
    { "has 19 samples, but the first has 20", "[^\n]*sample,40,[^\n]*\n", "" },
    { "'x1' cannot be a sample's id", "sample,1,", "sample,x1," },
    { "the same at every weeks_ahead", "(,(%d),[%d-]+,%a+,sample,)", "%1%200" },
    { "has other values of weeks_ahead", "[^\n]*,4,[^\n]*south,sample[^\n]*\n", "" },
  }
  for _, breach in ipairs(BREACHES) do
    it(
      "refuses a file when: " .. breach[1],
      function() contains(verdict(good:gsub(breach[2], breach[3]) .. ""), breach[1]) end
    )
  end

  it("refuses a round or a format that the hub lacks", function()
    contains(verdict(good, "a-b/2024-02-06-a-b.csv"), "no round 2024-02-06; the nearest is 2024-02-05 or 2024-02-12")
    contains(verdict(good, "a-b/2024-02-05-a-b.parquet"), "takes only csv files")
  end)

  it("accepts a row of either of two tasks, but no sample id that is in both", function()
    local tasks = invented.tasks()
    tasks.rounds[1].model_tasks[2] = task_of(invented.tasks())
    tasks.rounds[1].model_tasks[2].task_ids.area.optional = { "east" }
    local two = invented.clone(tasks)
    assert.equal("", (verdict(good:gsub("south", "east") .. "", nil, two)))
    local twice = good .. good:match("\n(.*)"):gsub("[^\n]*south[^\n]*\n", ""):gsub("north", "east")
    contains(verdict(twice, nil, two), "sample id '1' is used for both")
  end)

  it("checks metadata against the schema, which the template meets once it is filled in", function()
    local function problems(content)
      return table.concat(support.quietly(hub.validate, support.path("a-b.yml", content), { hub = folder }), "\n")
    end
    local template = hub.metadata("a-b", "ridge", folder)
    assert.equal("a-b.yml: contact[1].email is not a valid email", problems(template))
    local filled = template:gsub('""', "team@example.org")
    assert.equal("", problems(filled))
    contains(problems(filled .. "kinds: 1\n"), "may not have kinds; did you mean 'kind'?")
    contains(problems(filled:gsub("is_joint[^\n]*", "") .. ""), "lacks is_joint")
    contains(problems(filled:gsub('"primary"', "first") .. ""), "kind must be one of primary, other")
    contains(problems(filled:gsub('"b"', "c d") .. ""), "model_abbr does not match")
    contains(problems(filled:gsub('"b"', "c") .. ""), "says that it is of a-c")
    contains(problems("a: [1"), "invalid YAML")
  end)
end)

support.with_data(it, pending, "every accepted submission of the real hubs is valid #slow", function()
  local count = 0
  for _, name in ipairs { "canada-rvdss", "flusight", "metrocast", "respicast", "us-covid" } do
    local clone = hub.open(support.DATA .. "/hub-configs/" .. name)
    for _, file in ipairs((require("influa.hub.layout").submissions(clone.folder, clone))) do
      assert.same({}, (support.quietly(hub.validate, file.path, { hub = clone })), file.path)
      count = count + 1
    end
  end
  assert.equal(17, count)
end)
