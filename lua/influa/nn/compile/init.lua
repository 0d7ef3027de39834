--- Replays a network's ops from a plan, without running its Lua. For each kind of call (the arguments' shapes, and
--- whether it trains) the first call is watched, the second is recorded, and later ones are replayed. That is only done
--- while the Lua would certainly make the same ops again. Otherwise the network runs as it is written. In case it reads
--- something that nobody watches, replays are checked against the network at growing intervals.
local arguments = require "influa.nn.compile.arguments"
local core = require "influa.core.compile"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local module = require "influa.nn.module"
local random = require "influa.tensor.random"
local snapshot = require "influa.nn.compile.snapshot"
local tensor = require "influa.tensor"
local watching = require "influa.nn.compile.watching"

local compile = {}

--- What is known of one kind of call.
---@class influa.CompiledCase
---@field seen? influa.Observation what the watched call did
---@field plan? userdata
---@field state? influa.Snapshot what the Lua could read when the plan was made
---@field is_held table<any, boolean> the tables and tensors among that
---@field held_arguments any[] those of them that were arguments too, by their position among those
---@field replays integer of this plan
---@field next_check integer the replay that will be checked next
---@field wasted integer plans in a row that went out of date before they had paid for themselves
---@field is_refused? boolean

---@class influa.Compiled
---@field action function
---@field holder any what the action reads, besides its arguments
---@field cases table<string, influa.CompiledCase?>
---@field case_count integer
---@field asked_by? string what to call it in a warning. Unless it was asked for, it is compiled only where that pays
---@field replays integer
---@field has_failed_check? boolean

local MAX_CASES, MAX_WASTED, REPLAYS_THAT_PAY = 32, 3, 5
local FIRST_CHECK, CHECK_GROWTH = 16, 4 -- replays 16, 64, 256... of each plan are checked
local RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 0.02, 1e-3 -- loose, since float32 rounding grows in a deep network

---@param compiled influa.Compiled
---@param case influa.CompiledCase|table
---@param reason string
local function refuse(compiled, case, reason)
  case.is_refused = true
  case.seen = nil
  if compiled.asked_by then
    log.warn_once("not_compiled", "%s runs uncompiled, since it %s", compiled.asked_by, reason)
  end
end

--- Calls the action under watch.
---@param compiled influa.Compiled
---@param given table the packed arguments
---@return table results packed
---@return influa.Observation
local function watch(compiled, given)
  local before = snapshot.of_tables(given)
  local results, seen = watching.call(compiled.action, given)
  if not snapshot.is_current(before) then seen.refusal = seen.refusal or "changes its arguments" end
  if results.n ~= 1 or not tensor.is_tensor(results[1]) then
    seen.refusal = seen.refusal or "gives something other than one tensor"
  end
  return results, seen
end

--- The first call may also fill caches and make masks, which is no change from then on.
---@param compiled influa.Compiled
---@param case influa.CompiledCase
---@param given table
---@param found influa.Arguments
---@return table results
local function warm_up(compiled, case, given, found)
  local results, seen = watch(compiled, given)
  for _, object in ipairs(found.objects) do
    seen.roots[object] = nil -- each call brings its own
  end
  case.seen = seen
  if not compiled.asked_by and seen.ops < seen.layers then seen.refusal = "is mostly fused layers" end
  if seen.refusal then refuse(compiled, case, seen.refusal) end
  return results
end

---@param compiled influa.Compiled
---@param case influa.CompiledCase
local function drop_plan(compiled, case)
  case.wasted = case.replays < REPLAYS_THAT_PAY and case.wasted + 1 or 0
  case.plan = nil
  case.state = nil
  case.replays = 0
  if case.wasted == MAX_WASTED then refuse(compiled, case, "reads a variable or a table that keeps changing") end
end

--- Traces a call, and makes a plan of it if the call changed nothing.
---@param compiled influa.Compiled
---@param case influa.CompiledCase
---@param given table
---@param found influa.Arguments
---@return table results
local function record(compiled, case, given, found)
  local earlier = assert(case.seen)
  local before = snapshot.take(compiled.holder, earlier.roots)
  local _ <close> = errors.finally(core.abandon)
  local results, seen = watch(compiled, arguments.start_trace(given, found, before.is_held))
  local reason = seen.refusal or before.refusal
  if not reason and not snapshot.is_current(before) then
    reason = "changes a variable or a table that outlasts the call"
  end
  if not reason and not watching.keep_lasting_roots(seen, earlier, before.is_held) then
    case.seen = seen -- it ran code that the snapshot left out, so the next call is recorded instead
    drop_plan(compiled, case)
    return results
  end
  if not reason then
    case.plan, reason = core.finish(results[1])
  end
  if reason then
    refuse(compiled, case, reason)
    return results
  end
  case.state = snapshot.take(compiled.holder, seen.roots)
  case.is_held = before.is_held
  case.held_arguments = list.map(found.objects, function(object) return before.is_held[object] and object or false end)
  case.seen = nil
  case.next_check = FIRST_CHECK
  return results
end

--- Whether the Lua would do with these arguments what it did when the plan was made.
---@param case influa.CompiledCase
---@param found influa.Arguments
---@return boolean
local function is_current(case, found)
  local are_alike = arguments.are_alike(found.objects, case.held_arguments, case.is_held)
  return are_alike and snapshot.is_current(assert(case.state))
end

---@param compiled influa.Compiled
---@param case influa.CompiledCase
local function count_replay(compiled, case)
  case.replays = case.replays + 1
  compiled.replays = compiled.replays + 1
end

--- Whether two results differ by no more than rounding could explain, in the elements where both are finite.
---@param expected influa.Tensor
---@param actual influa.Tensor
---@return boolean
local function are_close(expected, actual)
  local a, b = expected:detach(), actual:detach()
  local excess = (a - b):abs() - RELATIVE_TOLERANCE * (a:abs() + b:abs())
  return excess:fill_missing(0):mean():item() <= ABSOLUTE_TOLERANCE
end

--- Runs the network as written, and says whether it did just what the plan does: the same ops on the same tensors and
--- constants, which have the same gradients too, and nothing else.
---@param compiled influa.Compiled
---@param case influa.CompiledCase
---@param given table
---@param found influa.Arguments
---@return table results
---@return boolean is_as_planned
local function trace_again(compiled, case, given, found)
  local _ <close> = errors.finally(core.abandon)
  local results, seen = watch(compiled, arguments.start_trace(given, found, case.is_held))
  if seen.refusal or not is_current(case, found) then return results, false end
  return results, core.matches(assert(case.plan), results[1])
end

--- Runs both the network and the plan, on the same random draws. The network's side effects happen once, since a plan
--- has none. While the two agree, the plan's result is used, so that checking changes no rounding.
---@param compiled influa.Compiled
---@param case influa.CompiledCase
---@param given table
---@param found influa.Arguments
---@return table results
local function check(compiled, case, given, found)
  local random_state = tensor.seed(0) -- the only way to read the state is to replace it
  tensor.seed(random_state)
  local results, is_as_planned = trace_again(compiled, case, given, found)
  local replayed = is_as_planned and random.with_seed(random_state, core.replay, case.plan, found.tensors)
  if replayed and are_close(results[1], replayed) then
    count_replay(compiled, case)
    case.next_check = case.next_check * CHECK_GROWTH
    return table.pack(replayed)
  end
  compiled.has_failed_check = true
  compiled.cases = {} -- the plans for other kinds of call cannot be trusted either
  local template = "%s runs uncompiled from now on, since a check found that its plan differs from what its code does. "
    .. "Recent results may be wrong, so run it again without compiling (compile = false)"
  log.warn("compile_mismatch", template, compiled.asked_by or "nn.train: the network or its loss")
  return results
end

---@param compiled influa.Compiled
---@param key string?
---@return influa.CompiledCase?
local function case_for(compiled, key)
  if key and compiled.cases[key] then return compiled.cases[key] end
  if not key or compiled.case_count == MAX_CASES then
    refuse(compiled, {}, key and "is called in too many ways" or "has an argument that is not plain data")
    return nil
  end
  compiled.case_count = compiled.case_count + 1
  compiled.cases[key] = { replays = 0, next_check = FIRST_CHECK, wasted = 0, is_held = {}, held_arguments = {} }
  return compiled.cases[key]
end

---@param compiled influa.Compiled
---@param ... any
---@return any ...
local function call(compiled, ...)
  if compiled.has_failed_check then return compiled.action(...) end
  if debug.gethook() then return compiled.action(...) end -- another network is being recorded, or a debugger is on
  local given = table.pack(...)
  local key, found = arguments.describe(given, module.is_training())
  local case = case_for(compiled, key)
  if case and case.plan and not is_current(case, found) then drop_plan(compiled, case) end
  if not case or case.is_refused then return compiled.action(...) end
  if case.plan and case.replays + 1 < case.next_check then
    local ok, result = errors.try(core.replay, case.plan, found.tensors)
    if not ok then return compiled.action(...) end -- which fails too, and says where
    count_replay(compiled, case)
    return result
  end
  local stage = warm_up
  if case.seen then stage = record end
  if case.plan then stage = check end
  local results = stage(compiled, case, given, found)
  return table.unpack(results, 1, results.n)
end

---@type table<any, influa.Compiled?>
local by_callable = setmetatable({}, { __mode = "k" })

--- A function that gives what `action` gives, by a plan where it can.
---@param action function
---@param holder any
---@param asked_by? string
---@return function
function compile.calls_of(action, holder, asked_by)
  ---@type influa.Compiled
  local compiled = { action = action, holder = holder, cases = {}, case_count = 0, asked_by = asked_by, replays = 0 }
  local function callable(...) return call(compiled, ...) end
  by_callable[callable] = compiled
  return callable
end

--- The same module, or function of tensors, only faster: after two calls it replays a plan of its ops, forward and
--- backward. It shares the original's fields and parameters. One that reads tensors' values, counts its calls or calls
--- `math.random` runs as written, with a warning, and so does one whose replays fail an occasional check against it.
--- `nn.train` and network models compile by themselves.
---@generic T
---@param network T
---@return T
function compile.compile(network)
  if type(network) == "function" then return compile.calls_of(network, nil, "nn.compile: the function") end
  if not module.is_module(network) then errors.fail("bad_argument", "nn.compile: needs a module or a function") end
  local original = module.original(network)
  local function forward(...) return original:forward(...) end
  local callable = compile.calls_of(forward, original, "nn.compile: the network")
  local stand_in = module.stand_in(original, callable)
  by_callable[stand_in] = by_callable[callable]
  return stand_in
end

--- How many calls of something that `nn.compile` gave were replayed from a plan.
---@param network any
---@return integer
function compile.replays(network)
  local compiled = by_callable[network]
  if not compiled then return errors.fail("bad_argument", "nn.replays: needs what nn.compile gave") end
  return compiled.replays
end

return compile
