--- What the specs share.
local assert = require "luassert"
local files = require "influa.base.files"
local influa = require "influa"
local lfs = require "lfs"
local log = require "influa.base.log"
local process = require "influa.core.process"
local safetensors = require "influa.tensor.safetensors"

influa.jobs.count = 1 -- forking costs more than these small tasks; tests of workers ask for them

local tensor = influa.tensor
local support = { PROGRAM = files.bundled(""):gsub("/share/influa/$", "/bin/influa") .. "" }

local function as_tensor(value) return tensor.is_tensor(value) and value:detach():to("float64") or tensor.new(value) end

--- Same shape, NaN in the same places, and values within a tolerance that grows with their size.
function support.close(expected, actual, tolerance, label)
  expected, actual = as_tensor(expected), as_tensor(actual)
  assert.same(expected:shape(), actual:shape(), label)
  assert.same(expected:known():totable(), actual:known():totable(), label)
  if expected:size() == 0 then return end
  local worst = ((expected - actual):abs() / (1 + expected:abs())):fill_missing(0):max():item()
  assert(
    worst <= (tolerance or 1e-12),
    ("%s is off by %g:\n%s\n%s"):format(label or "a value", worst, expected, actual)
  )
  assert.same(expected:abs():eq(math.huge):totable(), actual:abs():eq(math.huge):totable(), label)
end

function support.contains(whole, part)
  assert(tostring(whole):find(part, 1, true), ("expected '%s' in: %s"):format(part, whole))
end

--- The action must fail with this code. Returns the problem, for a test of what its message names.
function support.refuses(code, action, ...)
  local ok, problem = pcall(log.collect, action, ...)
  assert(not ok, "expected the error " .. code)
  assert.equal(code, problem.code, tostring(problem))
  return problem
end

--- The action must give a warning with this code. Returns the action's result and the first such warning.
function support.warns(code, action, ...)
  local result, warnings = log.collect(action, ...)
  local found = influa.list.find(warnings, function(warning) return warning.code == code end)
  local given = influa.list.map(warnings, function(warning) return warning.code .. ": " .. warning.message end)
  assert(found, ("expected the warning %s among:\n%s"):format(code, table.concat(given, "\n")))
  return result, found
end

--- The action must give no warning. Returns its result.
function support.is_silent(action, ...)
  local result, warnings = log.collect(action, ...)
  assert.same({}, warnings)
  return result
end

--- The action must fail with a message that holds `part`. This is for tests of the wording itself.
function support.fails(part, action, ...)
  local ok, problem = pcall(log.collect, action, ...)
  assert(not ok, "expected an error with: " .. part)
  support.contains(problem, part)
end

--- The action's result, and its warnings as one text.
function support.quietly(action, ...)
  local result, warnings = log.collect(action, ...)
  return result, table.concat(influa.list.pluck(warnings, "message"), "\n")
end

--- Runs a program. Gives its exit status, output and standard error.
function support.execute(words, input)
  local streams = { io.tmpfile(), io.tmpfile(), io.tmpfile() }
  streams[1]:write(input or "")
  streams[1]:seek("set")
  local status = process.run(words, table.unpack(streams))
  return status,
    table.unpack(
      influa.list.map({ streams[2], streams[3], streams[1] }, function(stream)
        local _ <close> = stream
        stream:seek("set")
        return stream:read("a")
      end),
      1,
      2
    )
end

function support.influa(words, input) return support.execute(influa.list.extend({ support.PROGRAM }, words), input) end

local scratch = support.PROGRAM:gsub("/bin/influa$", "/test scratch/" .. process.id())
support.execute { "rm", "-rf", scratch }
files.make_folder(scratch)
local made = 0

--- A path that nothing has used, or a file there with this content.
function support.path(name, content)
  made = made + 1
  local path = ("%s/%d/%s"):format(scratch, made, name)
  files.make_folder(path:match("^(.*)/"))
  if content then files.write(path, content) end
  return path
end

--- A new, empty folder.
function support.folder() return support.path("unused"):match("^(.*)/") end

--- Runs a shell command in a folder, where `influa` is this build and nothing can be downloaded or found in a cache.
function support.shell(folder, command, input)
  local status, output, problems = support.execute({
    "env",
    "PATH=" .. support.PROGRAM:match("^(.*)/") .. ":" .. os.getenv("PATH"),
    "INFLUA_DATA=",
    "XDG_CACHE_HOME=" .. folder,
    "ROOT=" .. lfs.currentdir(),
    "sh",
    "-ec",
    'cd "$XDG_CACHE_HOME"\n' .. command,
  }, input)
  assert.equal(0, status, command .. "\n" .. problems)
  return output
end

function support.read(content, options) return support.quietly(influa.read, support.path("data.csv", content), options) end

--- Seasonal, positive, noisy series for places A, B, C...
function support.panel(weeks, places, seed)
  local noise = influa.random.with_seed(seed or 1, tensor.normal, { weeks, places })
  local season = (tensor.range(1, weeks):unsqueeze(2) * (2 * math.pi / 52.18) + 0.2 * tensor.range(1, places)):cos()
  return influa.panel {
    values = (2 + season + 0.05 * noise):exp(),
    start = "2015w01",
    locations = influa.list.map(influa.list.range(1, places), function(i) return string.char(64 + i) end),
  }
end

--- The panel after `edit` has changed a copy of its values.
function support.edited(panel, edit)
  local values = panel.values:clone()
  edit(values)
  return panel:with { values = values }
end

--- The tensors of one case in a file under tests/reference.
function support.reference(file, name)
  local case = {}
  for key, value in pairs((safetensors.decode(files.read("tests/reference/" .. file .. ".safetensors")))) do
    if key:sub(1, #name + 1) == name .. "." then case[key:sub(#name + 2)] = value end
  end
  assert(next(case), "no reference values for " .. name)
  return case
end

support.DATA = os.getenv("INFLUA_DATA") ~= "" and os.getenv("INFLUA_DATA") or nil

--- Declares a test that needs the real data, or says that it was skipped.
function support.with_data(it, pending, name, test)
  if support.DATA then return it(name, test) end
  pending(name .. " (skipped: INFLUA_DATA is not set)", function() end)
end

return support
