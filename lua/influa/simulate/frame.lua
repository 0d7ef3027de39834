--- What the parts of a simulation share: its sizes and its calendar. Series are (weeks, places, worlds), and each
--- world is an independent disease with its own surveillance.
local draws = require "influa.simulate.draws"
local tensor = require "influa.tensor"

---@class influa.Frame
---@field shape integer[] (weeks, places, worlds)
---@field by_world integer[] (1, worlds): the shape of what is the same in all of a world's weeks and places
---@field by_place integer[] (places, worlds)
---@field by_week integer[] (weeks, 1, worlds)
---@field time influa.Tensor (weeks, 1, 1): from the New Year before the first week to the middle of each
---@field winter influa.Tensor (1, worlds): weeks from New Year to the coldest time
local Frame = {}
Frame.__index = Frame

Frame.YEAR = 365.2425 / 7

---@param size { weeks: integer, places: integer, worlds: integer }
---@param first integer the day that ends the first week
---@return influa.Frame
function Frame.new(size, first)
  local by_world = { 1, size.worlds }
  local into_year = ((first - 3) / 7) % Frame.YEAR
  local southern_or_not = draws.happens(0.1, by_world) * (Frame.YEAR / 2)
  local tropical = draws.between(0, Frame.YEAR, by_world)
  return setmetatable({
    shape = { size.weeks, size.places, size.worlds },
    by_world = by_world,
    by_place = { size.places, size.worlds },
    by_week = { size.weeks, 1, size.worlds },
    time = (tensor.range(0, size.weeks - 1) + into_year):reshape({ -1, 1, 1 }):to("float32"),
    winter = tensor.where(draws.happens(0.08, by_world), tropical, southern_or_not),
  }, Frame)
end

--- 1 at this week of each year, and -1 half a year later.
---@param peak influa.Operand
---@return influa.Tensor
function Frame:yearly(peak) return ((self.time - peak) * (2 * math.pi / Frame.YEAR)):cos() end

--- A bell of height 1 around this week of each year.
---@param centre influa.Operand
---@param width influa.Operand
---@return influa.Tensor
function Frame:around(centre, width)
  local years = (self.time - centre) / Frame.YEAR
  local distance = (years - years:round()) * Frame.YEAR / width
  return (-distance:square() / 2):exp()
end

return Frame
