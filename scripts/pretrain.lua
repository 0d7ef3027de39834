--- Trains the network behind `pretrained` and `auto`, on simulated epidemics alone.
---   influa run scripts/pretrain.lua weights.safetensors [NAME=VALUE ...]
--- Without settings it makes the weights that ship. `simulator=FILE` names a Lua file that returns a function like
--- `simulate` below.
local errors = require "influa.base.errors"
local influa = require "influa"

local list, nn, options, pretraining, tensor = influa.list, influa.nn, influa.options, influa.pretraining, influa.tensor

local RULES = {
  seed = options.integer(1, 0):means "The seed of the random numbers.",
  members = options.integer(2):means "How many networks the ensemble has. Each is trained on its own core.",
  rounds = options.integer(100):means "How many times to simulate new examples and train on them.",
  -- Simulating an example costs more than training on it, so each is used several times.
  kept_rounds = options.integer(3):means "How many of the latest rounds' examples each round trains on.",
  series = options.integer(400):means "How many series each simulation has.",
  origins = options.integer(16):means "How many forecast origins are drawn from each simulation.",
  batch = options.integer(512):means "The batch size.",
  width = options.integer(192):means "The width of the hidden layers.",
  blocks = options.integer(3):means "How many residual blocks a network has.",
  rate = options.number(0.002):means "The peak learning rate.",
  weight_decay = options.number(0.05):means "The weight decay of AdamW.",
  simulator = options.of_type("string"):means "A Lua file that returns a function to use instead of `simulate`.",
}
local PLACES = { 1, 2, 4, 5, 6, 8, 12, 16, 22, 30 } -- each round has one simulation with each number of places
local WEEKS = 400
local WARM_UP_STEPS = 200

---@return table
local function read_settings()
  local given = {}
  for position = 2, #arg do
    local name, value = arg[position]:match("^(.-)=(.*)$")
    if not name then errors.fail("bad_argument", "a setting is NAME=VALUE, not %s", arg[position]) end
    given[name] = tonumber(value) or value
  end
  return options.check("pretrain", given, RULES)
end

local path = arg[1] or errors.fail("bad_argument", "name the file to write the weights to")
local settings = read_settings()

---@param size { weeks: integer, places: integer, worlds: integer }
---@return influa.Worlds
local function simulate(size)
  local start = 16000 + math.floor(365 * tensor.uniform({}):item()) -- a day number, so that any weekday may end a week
  return influa.simulate.worlds(list.merge(size, { start = start }))
end
local simulator = settings.simulator and dofile(settings.simulator) or simulate

---@param places integer
---@return influa.Worlds
local function simulate_with(places)
  return simulator { weeks = WEEKS, places = places, worlds = math.ceil(settings.series / places) }
end

--- New training examples, from simulations with each number of places.
---@return influa.Examples[]
local function draw_examples()
  local parts = {}
  for _, places in ipairs(PLACES) do
    local worlds = simulate_with(places)
    for _ = 1, settings.origins do
      table.insert(parts, pretraining.examples(worlds))
    end
  end
  return parts
end

local inputs = pretraining.examples(simulate_with(1)).x:size(2)
local size = { inputs = inputs, width = settings.width, blocks = settings.blocks }

--- Trains for one epoch on some examples, and returns the mean loss.
---@param network influa.Module
---@param optimizer influa.Optimizer
---@param parts influa.Examples[]
---@return number
local function train_on(network, optimizer, parts)
  local function joined(field) return tensor.concat(list.pluck(parts, field), 1) end
  local x, y, weights = joined("x"), joined("y"), joined("weights")
  local losses = list.map(tensor.permutation(#x):split(1, settings.batch), function(rows)
    local batch = { x = x:take(1, rows), y = y:take(1, rows), weights = weights:take(1, rows) }
    local loss = pretraining.loss(network(batch.x), batch)
    loss:backward()
    optimizer:step()
    return loss:item()
  end)
  return list.mean(losses)
end

---@param member integer
---@return table<string, influa.Tensor>
local function train_member(member)
  local network, decay = pretraining.network(size), nn.schedules.cosine(settings.rounds)
  local replay_buffer, round = {}, 0
  local optimizer = nn.adamw(network:parameters(), {
    rate = settings.rate,
    weight_decay = settings.weight_decay,
    clip = 0.05,
    schedule = function(step) return math.min(1, step / WARM_UP_STEPS) * decay(round) end,
  })
  while round < settings.rounds do
    round = round + 1
    table.insert(replay_buffer, draw_examples())
    if #replay_buffer > settings.kept_rounds then table.remove(replay_buffer, 1) end
    local loss = train_on(network, optimizer, list.concat(table.unpack(replay_buffer)))
    io.stderr:write(("member %d, round %d of %d: loss %.5f\n"):format(member, round, settings.rounds, loss))
  end
  return network:weights()
end

influa.random.with_seed(settings.seed, function()
  local members = influa.jobs.map(list.range(1, settings.members), train_member)
  pretraining.save(path, { size = size, members = members, worlds = simulate_with(2), settings = settings })
end)
print("wrote " .. path)
