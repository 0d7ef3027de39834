--- A Figure is a title, axes and layers of data. gnuplot draws it, and is run without a shell.
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local options = require "influa.base.options"
local process = require "influa.core.process"
local system = require "influa.core.system"
local text = require "influa.base.text"

---@class influa.Layer
---@field rows number[][]
---@field style string what follows "using" in gnuplot's plot command
---@field label? string for the legend
---@field terminal? string|false another style for text terminals, or false to leave the layer out

---@class influa.Figure
---@field title string
---@field x? string axis labels
---@field y? string
---@field layers influa.Layer[]
---@field setup? string[] more gnuplot commands
---@field height? integer in pixels
local Figure = {}
Figure.__index = Figure

--- Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
Figure.COLOURS = { "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999" }

local WIDTH, HEIGHT, LEGEND_ROW, NO_SUCH_PROGRAM = 480, 300, 18, 127
local TERMINALS = {
  svg = function(w, h) return ("svg size %d,%d dynamic font 'sans-serif,12' background 'white'"):format(w, h) end,
  png = function(w, h)
    return ("pngcairo size %d,%d font 'sans,9' fontscale 2 linewidth 2 pointscale 2"):format(2 * w, 2 * h)
  end,
  pdf = function(w, h) return ("pdfcairo size %.2f,%.2f font 'sans,11'"):format(w / 96, h / 96) end,
  txt = function()
    return ("dumb size %d,24 nofeed"):format(math.min(system.terminal_width(io.stdout) or 80, 110) - 1)
  end,
}

--- Text for a gnuplot command. Nothing is substituted inside single quotes, and the text cannot leave them.
---@param value any
---@param most? integer characters
---@return string
function Figure.quote(value, most)
  local safe = text.printable(value):gsub("'", "’"):gsub("\\", "⧵")
  if not utf8.len(safe) then safe = safe:gsub("[\128-\255]", "?") end
  if utf8.len(safe) > (most or 64) then safe = safe:sub(1, utf8.offset(safe, most or 64) - 1) .. "…" end
  return "'" .. safe .. "'"
end

--- A gnuplot command that names positions on an axis.
---@param axis "x"|"y"
---@param ticks { [1]: string, [2]: number }[]
---@return string
function Figure.ticks(axis, ticks)
  return ("set %stics (%s)"):format(axis, table.concat(list.map(ticks, function(tick)
    return ("%s %.10g"):format(Figure.quote(tick[1]:gsub("%%", "％"), 22), tick[2]) -- gnuplot reads % as a format
  end), ", "))
end

--- A gnuplot command for at most five round ticks over these values, where its own would collide.
---@param axis "x"|"y"|"cb"
---@param sorted number[]
---@return string
function Figure.few_ticks(axis, sorted)
  local least = ((sorted[#sorted] or 0) - (sorted[1] or 0)) / 4
  if least <= 0 then return "" end
  local unit = 10 ^ math.floor(math.log(least, 10))
  return ("set %stics %g"):format(axis,
    unit * list.filter({ 1, 2, 5, 10 }, function(k) return k * unit >= 0.999 * least end)[1])
end

---@param fields table
---@return influa.Figure
function Figure.new(fields) return setmetatable(fields, Figure) end

---@param rows number[][]
---@return string
local function data_block(rows)
  return table.concat(list.map(rows, function(row)
    return table.concat(list.map(row, function(value)
      if value ~= value or math.abs(value) == math.huge then return "NaN" end
      return ("%.8g"):format(value)
    end), " ")
  end), "\n")
end

--- The gnuplot script.
---@param format "svg"|"png"|"pdf"|"txt"
---@return string
function Figure:script(format)
  local blocks, plots, labels, longest = {}, {}, 0, 1
  for i, layer in ipairs(self.layers) do
    local style = layer.style
    if format == "txt" and layer.terminal ~= nil then style = layer.terminal end
    if style and #layer.rows > 0 then
      blocks[#blocks + 1] = ("$layer%d << END\n%s\nEND"):format(i, data_block(layer.rows))
      plots[#plots + 1] = ("$layer%d using %s title %s"):format(i, style, Figure.quote(layer.label or "", 28))
      labels, longest = labels + (layer.label and 1 or 0), math.max(longest, #(layer.label or ""))
    end
  end
  if #plots == 0 then errors.fail("plot: there is nothing to draw") end
  local legend_rows = math.ceil(labels / math.max(1, 48 // (math.min(longest, 28) + 6)))
  return table.concat({
    "set encoding utf8",
    "set terminal " .. options.pick("plot format", format, TERMINALS)(WIDTH,
      (self.height or HEIGHT) + LEGEND_ROW * legend_rows) .. " noenhanced",
    "set title " .. Figure.quote(self.title),
    "set xlabel " .. Figure.quote(self.x or ""),
    "set ylabel " .. Figure.quote(format == "txt" and "" or self.y or "", 36),
    "set border 3 linecolor '#555555'; set tics nomirror out scale 0.5; set rmargin 4",
    format == "txt" and "" or "set grid ytics linetype 1 linecolor '#e4e4e4'",
    labels > 0 and "set key below height 0.6 Left reverse samplen 1.5" or "unset key",
    table.concat(self.setup or {}, "\n"),
    table.concat(blocks, "\n"),
    "plot " .. table.concat(plots, ", "),
    "",
  }, "\n")
end

--- The picture's bytes.
---@param format "svg"|"png"|"pdf"|"txt"
---@return string
function Figure:render(format)
  local input <close>, problem = io.tmpfile()
  local output <close> = io.tmpfile()
  local complaints <close> = io.tmpfile()
  if not (input and output and complaints) then errors.fail("plot: cannot make a temporary file: %s", problem) end
  input:write(self:script(format))
  input:seek("set")
  local status = process.run({ "gnuplot", "--default-settings", "/dev/stdin" }, input, output, complaints)
  if status == NO_SUCH_PROGRAM then errors.fail("plots need gnuplot (Debian's gnuplot-nox), which was not found") end
  output:seek("set")
  complaints:seek("set")
  if status ~= 0 then errors.fail("plot: gnuplot failed: %s", complaints:read("a"):match("([^\n]*)%s*$")) end
  return output:read("a")
end

--- Writes the figure as SVG, PNG, PDF or text, by the path's ending.
---@param path string
---@return influa.Figure self
function Figure:save(path)
  files.write(path, self:render((tostring(path):match("%.(%w+)$") or ""):lower()))
  return self
end

function Figure:__tostring() return (self:render("txt"):gsub(" +\n", "\n"):gsub("^\n+", ""):gsub("\n+$", "")) end

return Figure
