--- What the parts of a simulation share: its sizes and its weeks. Series are (weeks, places, worlds), and each
--- world is an independent disease with its own surveillance.
local Calendar = require "influa.time.calendar"
local draws = require "influa.simulate.draws"
local tensor = require "influa.tensor"

---@class influa.SimulationGrid
---@field shape integer[] (weeks, places, worlds)
---@field by_world integer[] (1, worlds): the shape of what is the same in all of a world's weeks and places
---@field by_place integer[] (places, worlds)
---@field by_week integer[] (weeks, 1, worlds)
---@field time influa.Tensor (weeks, 1, 1): from the New Year before the first week to the middle of each
---@field winter influa.Tensor (1, worlds): weeks from New Year to the coldest time
local Grid = {}
Grid.__index = Grid

Grid.YEAR = Calendar.WEEKLY:per_year()
Grid.WHOLE_YEAR = Calendar.WEEKLY:steps { years = 1 }
Grid.DAYS_PER_STEP = Calendar.WEEKLY:days_per_step()

---@param size { weeks: integer, places: integer, worlds: integer }
---@param first integer the day that ends the first week
---@return influa.SimulationGrid
function Grid.new(size, first)
  local by_world = { 1, size.worlds }
  local middle_day = first - Grid.DAYS_PER_STEP // 2
  local into_year = (middle_day / Grid.DAYS_PER_STEP) % Grid.YEAR
  local hemisphere_shift = draws.bernoulli(0.1, by_world) * (Grid.YEAR / 2)
  local tropical = draws.uniform(0, Grid.YEAR, by_world)
  return setmetatable({
    shape = { size.weeks, size.places, size.worlds },
    by_world = by_world,
    by_place = { size.places, size.worlds },
    by_week = { size.weeks, 1, size.worlds },
    time = (tensor.range(0, size.weeks - 1) + into_year):reshape({ -1, 1, 1 }):to("float32"),
    winter = tensor.where(draws.bernoulli(0.08, by_world), tropical, hemisphere_shift),
  }, Grid)
end

--- 1 at this week of each year, and -1 half a year later.
---@param peak influa.Operand
---@return influa.Tensor
function Grid:yearly(peak) return ((self.time - peak) * (2 * math.pi / Grid.YEAR)):cos() end

--- A Gaussian bump of height 1 around this week of each year.
---@param centre influa.Operand
---@param width influa.Operand
---@return influa.Tensor
function Grid:around(centre, width)
  local years = (self.time - centre) / Grid.YEAR
  local distance = (years - years:round()) * Grid.YEAR / width
  return (-distance:square() / 2):exp()
end

return Grid
