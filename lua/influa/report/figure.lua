--- A Figure is a title, axes and layers of data, and knows the gnuplot script that draws them.
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local gnuplot = require "influa.report.gnuplot"
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local system = require "influa.core.system"
local text = require "influa.base.text"

---@class influa.Layer
---@field rows number[][]
---@field style string what follows "using" in gnuplot's plot command
---@field label? string for the legend
---@field model? string whose colour it has, which is then the last thing in its style
---@field terminal? string|false another style for text terminals, or false to leave the layer out

---@class influa.Figure
---@field title string
---@field x? string axis labels
---@field y? string
---@field layers influa.Layer[]
---@field setup? string[] more gnuplot commands
---@field height? integer the pixels above the legend
local Figure = {}
Figure.__index = Figure

--- Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
---@type string[]
Figure.COLOURS = { "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999" }

local WIDTH, HEIGHT, LEGEND_ROW_HEIGHT, PIXELS_PER_INCH = 480, 300, 18, 96
local LONGEST_TEXT, LONGEST_Y_LABEL, LONGEST_LEGEND_LABEL, LONGEST_TICK = 64, 36, 28, 22 -- in characters
local LEGEND_WIDTH, LEGEND_SAMPLE_WIDTH = 48, 6 -- in characters
local USUAL_COLUMNS, MOST_COLUMNS = 80, 110

--- gnuplot's terminal for each format.
---@type table<string, fun(width: integer, height: integer): string>
local TERMINALS = {
  svg = function(width, height)
    return ("svg size %d,%d dynamic font 'sans-serif,12' background 'white'"):format(width, height)
  end,
  png = function(width, height)
    return ("pngcairo size %d,%d font 'sans,9' fontscale 2 linewidth 2 pointscale 2"):format(2 * width, 2 * height)
  end,
  pdf = function(width, height)
    return ("pdfcairo size %.2f,%.2f font 'sans,11'"):format(width / PIXELS_PER_INCH, height / PIXELS_PER_INCH)
  end,
  txt = function()
    local columns = system.terminal_width(io.stdout) or USUAL_COLUMNS
    return ("dumb size %d,24 nofeed"):format(math.min(columns, MOST_COLUMNS) - 1)
  end,
}

--- The palette's colour for the nth series. After the last it starts again.
---@param n integer
---@return string
function Figure.colour(n) return Figure.COLOURS[(n - 1) % #Figure.COLOURS + 1] end

--- Text for a gnuplot command. Nothing is substituted inside single quotes, and the text cannot leave them.
---@param value any
---@param most? integer characters
---@return string
function Figure.quote(value, most)
  most = most or LONGEST_TEXT
  local safe = text.as_utf8(text.printable(value)):gsub("'", "’"):gsub("\\", "⧵")
  if utf8.len(safe) > most then safe = safe:sub(1, utf8.offset(safe, most) - 1) .. "…" end
  return "'" .. safe .. "'"
end

--- A gnuplot command that names positions on an axis.
---@param axis "x"|"y"
---@param ticks { [1]: string, [2]: number }[]
---@return string
function Figure.ticks(axis, ticks)
  local named = list.map(ticks, function(tick)
    local name = tick[1]:gsub("%%", "％") -- gnuplot reads % as a format
    return ("%s %.10g"):format(Figure.quote(name, LONGEST_TICK), tick[2])
  end)
  return ("set %stics (%s)"):format(axis, table.concat(named, ", "))
end

--- A gnuplot command for at most five round ticks over these values, where its own would collide.
---@param axis "x"|"y"|"cb"
---@param sorted number[]
---@return string
function Figure.few_ticks(axis, sorted)
  if #sorted == 0 then return "" end
  local least_step = (sorted[#sorted] - sorted[1]) / 4
  if least_step <= 0 then return "" end
  local unit = 10 ^ math.floor(math.log(least_step, 10))
  local multiple = list.find({ 1, 2, 5 }, function(k) return k * unit >= 0.999 * least_step end) or 10
  return ("set %stics %g"):format(axis, unit * multiple)
end

---@param fields table
---@return influa.Figure
function Figure.new(fields) return setmetatable(fields, Figure) end

--- The figure with its models in these colours, unless two of them would then look alike.
---@param colours table<string, string> by model
---@return influa.Figure
function Figure:in_colours(colours)
  local models = list.distinct(list.pluck(list.filter(self.layers, function(layer) return layer.model end), "model"))
  local wanted = list.map(models, function(model) return colours[model] or false end)
  if list.contains(wanted, false) or #list.distinct(wanted) < #models then return self end
  local layers = list.map(self.layers, function(layer)
    if not layer.model then return layer end
    local style = layer.style:gsub("#%x+'$", colours[layer.model] .. "'")
    return list.merge(layer, { style = style })
  end)
  return Figure.new(list.merge(self, { layers = layers }))
end

--- The figure with no legend, for a page that has many alike.
---@return influa.Figure
function Figure:without_legend()
  local layers = list.map(self.layers, function(layer)
    local unlabelled = list.merge(layer)
    unlabelled.label = nil
    return unlabelled
  end)
  return Figure.new(list.merge(self, { layers = layers }))
end

---@param value number
---@return string
local function datum(value)
  if not numbers.is_finite(value) then return "NaN" end
  return ("%.8g"):format(value)
end

---@param rows number[][]
---@return string
local function data_block(rows)
  local lines = list.map(rows, function(row) return table.concat(list.map(row, datum), " ") end)
  return table.concat(lines, "\n")
end

---@param layer influa.Layer
---@param is_text boolean
---@return string? style nil for a layer that is not drawn
local function style_of(layer, is_text)
  if #layer.rows == 0 then return nil end
  if not is_text or layer.terminal == nil then return layer.style end
  return layer.terminal or nil
end

---@param labels string[]
---@return integer
local function legend_height(labels)
  local longest = 1
  for _, label in ipairs(labels) do
    longest = math.max(longest, #label)
  end
  local entry_width = math.min(longest, LONGEST_LEGEND_LABEL) + LEGEND_SAMPLE_WIDTH
  local entries_in_row = math.max(1, LEGEND_WIDTH // entry_width)
  return LEGEND_ROW_HEIGHT * math.ceil(#labels / entries_in_row)
end

--- The gnuplot script.
---@param format string "svg", "png", "pdf" or "txt"
---@return string
function Figure:script(format)
  local is_text = format == "txt"
  local blocks, plots, labels = {}, {}, {}
  for i, layer in ipairs(self.layers) do
    local style = style_of(layer, is_text)
    if style then
      local title = Figure.quote(layer.label or "", LONGEST_LEGEND_LABEL)
      table.insert(blocks, ("$layer%d << END\n%s\nEND"):format(i, data_block(layer.rows)))
      table.insert(plots, ("$layer%d using %s title %s"):format(i, style, title))
      if layer.label then table.insert(labels, layer.label) end
    end
  end
  if #plots == 0 then errors.fail("nothing_to_draw", "plot: there is nothing to draw") end
  local terminal = options.pick("plot format", format, TERMINALS)
  local height = (self.height or HEIGHT) + legend_height(labels)
  local y_label = self.y or ""
  if is_text then y_label = "" end
  local commands = {
    "set encoding utf8",
    "set terminal " .. terminal(WIDTH, height) .. " noenhanced",
    "set title " .. Figure.quote(self.title) .. (is_text and "" or " offset 0,-0.5"),
    "set xlabel " .. Figure.quote(self.x or ""),
    "set ylabel " .. Figure.quote(y_label, LONGEST_Y_LABEL),
    "set border 3 linecolor '#555555'; set tics nomirror out scale 0.5; set rmargin 4",
    is_text and "" or "set grid ytics linetype 1 linecolor '#e4e4e4'",
    #labels > 0 and "set key below height 0.6 Left reverse samplen 1.5" or "unset key",
    table.concat(self.setup or {}, "\n"),
    table.concat(blocks, "\n"),
    "plot " .. table.concat(plots, ", "),
  }
  return table.concat(commands, "\n") .. "\n"
end

--- The picture's bytes.
---@param format string "svg", "png", "pdf" or "txt"
---@return string
function Figure:render(format) return gnuplot.draw(self:script(format)) end

--- Writes the figure as SVG, PNG, PDF or text, by the path's ending.
---@param path string
---@return influa.Figure self
function Figure:save(path)
  local ending = tostring(path):match("%.(%w+)$") or ""
  files.replace(path, self:render(ending:lower()))
  return self
end

---@return string
function Figure:__tostring()
  local trimmed = self:render("txt"):gsub(" +\n", "\n"):gsub("^\n+", ""):gsub("\n+$", "")
  return trimmed
end

return Figure
