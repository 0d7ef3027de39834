--- From infections to what a surveillance system publishes.
local draws = require "influa.simulate.draws"
local tensor = require "influa.tensor"

local reporting = {}

reporting.REPORTS = 3 -- of a week, before its value is final

--- Spreads each week over those that follow it, as a delay or a stay in hospital does.
---@param series influa.Tensor
---@param memory influa.Tensor
---@return influa.Tensor
local function delayed(series, memory) return draws.accumulate(series * (1 - memory), memory, series[1]) end

--- Other illnesses with the same symptoms, which are commoner in winter. The epidemic's mean is 1.
---@param frame influa.Frame
---@param is_syndromic influa.Tensor
---@return influa.Tensor
local function background(frame, is_syndromic)
  local world = frame.by_world
  local level = tensor.where(is_syndromic, draws.log_between(0.2, 3, world), draws.log_between(0.003, 0.08, world))
  local season = draws.between(0.2, 0.8, world) * frame:yearly(frame.winter + draws.normal(3, world))
  local summer_lull = draws.between(0, 0.5, world) * frame:around(frame.winter + 31, 4)
  local by_place = level * draws.factor(draws.log_between(0.15, 1.6, world), frame.by_place) -- case definitions differ
  return by_place * (season - summer_lull + 0.12 * draws.drift(0.9, frame.by_week)):exp()
end

--- On the log scale: gatherings before New Year, closed schools after it, closed surgeries over it, and one more
--- holiday at any time of year.
---@param frame influa.Frame
---@param is_syndromic influa.Tensor
---@return influa.Tensor
local function holidays(frame, is_syndromic)
  local world, place = frame.by_world, frame.by_place
  local this_year = (1 + 0.5 * draws.drift(0.97, frame.by_week)) * draws.happens(0.85, world)
  local gatherings = draws.between(0, 0.4, world) * frame:around(draws.between(-0.7, 0.7, world), 1.6)
  local schools = draws.between(0, 0.28, world) * frame:around(draws.between(1.5, 3, world), 1.3)
  local closures = draws.normal(0.15, world) + draws.normal(draws.between(0, 0.25, world), place)
  local christmas = closures * (0.3 + 0.7 * is_syndromic) * frame:around(-0.6, 0.7)
  local other = draws.normal(0.1, world) * frame:around(draws.between(0, 52, world), 0.7)
  return (gatherings - schools) * this_year + christmas + other
end

--- On the log scale: noise of the week, noise that lasts, slow drift, outliers, and jumps when a system changes.
---@param frame influa.Frame
---@return influa.Tensor
local function errors_of(frame)
  local world, shape = frame.by_world, frame.shape
  local size = draws.log_between(0.012, 0.16, world) * draws.factor(draws.between(0.2, 0.7, world), frame.by_place)
  local unrest = (0.45 * draws.drift(0.9, shape)):exp()
  local noise = draws.normal(0.8 * size:minimum(0.5) * unrest, shape)
  local is_outlier = draws.happens(draws.log_between(3e-4, 0.03, world), shape)
  local outliers = is_outlier * draws.between(-1.5, 1.25, shape):square() * draws.between(-1.3, 0.9, shape)
  local slow_noise = draws.drift(draws.between(0.5, 0.92, world), shape)
  local lasting = slow_noise * size:minimum(0.25) * draws.between(0, 2.2, world)
  local shared = draws.drift(0.3, frame.by_week) * draws.between(0, 0.045, world)
  local jumps = draws.happens(draws.log_between(1e-4, 6e-3, world), shape) * draws.between(-1.2, 1.2, shape)
  local creep = draws.between(-1, 1, shape) * draws.between(0, 0.05, world)
  return noise + outliers + lasting + shared + draws.accumulate(jumps + creep, 0.997, 0)
end

--- Counts, or rates of them. Some are of beds, which stay filled for a while; some rates are rounded.
---@param frame influa.Frame
---@param expected influa.Tensor with a mean of about 1
---@return influa.Tensor values
---@return influa.Tensor step (1, worlds) the unit that they are rounded to
local function counted(frame, expected)
  local world = frame.by_world
  local size = draws.log_between(6, 6000, world) * draws.factor(draws.between(0.3, 1.3, world), frame.by_place)
  local cases = tensor.poisson((expected * size):minimum(1e7)):to("float32")
  local stays = draws.between(0.2, 0.6, world) * draws.happens(0.15, world)
  local is_count = draws.happens(0.5, world)
  local rates = cases / size * draws.factor(0.3, frame.by_place) * 3
  local step = tensor.where(is_count, 1, draws.log_between(1e-4, 0.1, world))
  return delayed(tensor.where(is_count, cases, rates), stays), step
end

--- 1 where a week is never reported: at random, in spells, in summer, or before a place joined.
---@param frame influa.Frame
---@return influa.Tensor
local function gaps(frame)
  local world, place = frame.by_world, frame.by_place
  local is_patchy = draws.happens(0.35, world)
  local single = draws.happens(is_patchy * draws.log_between(0.002, 0.08, world), frame.shape)
  local spells = (is_patchy * draws.drift(0.95, frame.shape)):gt(draws.between(1, 4, place))
  local rests = draws.happens(draws.happens(0.25, world) * draws.between(0.1, 1.4, world), place)
  local summer = rests * frame:around(frame.winter + 29, draws.between(4, 9, world)):gt(0.5)
  local before_joining = frame.time:lt(is_patchy * draws.happens(0.2, place) * draws.between(0, #frame.time, place))
  return (single + spells + summer + before_joining):gt(0)
end

--- A week's first reports, each nearer to its final value. Most fall short, and some by a lot.
---@param frame influa.Frame
---@param values influa.Tensor
---@return influa.Tensor[]
local function early_reports(frame, values)
  local world, place, shape = frame.by_world, frame.by_place, frame.shape
  local size = draws.log_between(0.01, 0.2, world) * draws.factor(draws.between(0.3, 1, world), place)
  local is_chronic = draws.happens(0.04, place)
  size = (size + is_chronic * draws.between(0.2, 0.9, place)):minimum(0.9)
  size = size * draws.happens(0.8, world) * draws.happens(0.9, place)
  local bias = draws.between(-0.1, 1.3, world) + draws.normal(0.4, place) + 0.4 * draws.drift(0.9, shape)
  local noise = draws.normal(0.6, shape) + draws.normal(0.3, frame.by_week)
  local mishaps = draws.happens(0.04, shape) * draws.between(-1, 6, shape)
  local shortfall = size * (bias + noise + mishaps)
  local settling = draws.between(0.1, 0.55, world) + 0.3 * is_chronic
  local reports = {}
  for k = 1, reporting.REPORTS do
    reports[k] = values * (-shortfall):exp()
    shortfall = shortfall * settling
  end
  return reports
end

--- What is published of an epidemic.
---@param frame influa.Frame
---@param incidence influa.Tensor (weeks, places, worlds), in any unit
---@return { values: influa.Tensor, reports: influa.Tensor[], delays: influa.Tensor }
function reporting.observe(frame, incidence)
  local world = frame.by_world
  local is_syndromic = draws.happens(0.3, world)
  local cases = delayed(incidence / incidence:mean(1):mean(1, true), draws.between(0, 0.45, world))
  local distortion = holidays(frame, is_syndromic) + errors_of(frame)
  local exact, step = counted(frame, (cases + background(frame, is_syndromic)) * distortion:exp())
  local is_gap = gaps(frame)
  local function published(values) return tensor.where(is_gap, tensor.NAN, (values / step):round() * step) end
  local reports = early_reports(frame, exact)
  for k, report in ipairs(reports) do
    reports[k] = published(report)
  end
  local is_late = draws.happens(draws.happens(0.3, world) * draws.between(0, 0.4, world), frame.by_place)
  local delays = is_late * draws.between(1, 2.5, frame.by_place):floor()
  return { values = published(exact), reports = reports, delays = delays }
end

return reporting
