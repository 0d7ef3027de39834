--- Layers made of other layers.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local module = require "influa.nn.module"
local options = require "influa.base.options"

local containers = {}

---@param name string
---@param parts any
---@param forward function
---@return influa.Module
local function container(name, parts, forward)
  if not list.is_list(parts) then fail("bad_argument", "%s: needs a list of layers", name) end
  for i, part in ipairs(parts) do
    if type(part) ~= "function" and not module.is_module(part) then
      fail("bad_argument", "%s: item %d must be a layer or a function, not %s", name, i, options.show(part))
    end
  end
  return module.layer(name, list.merge(parts, { forward = forward }))
end

--- Feeds each step's result to the next. A step is a module or a function of a tensor, such as `tensor.tanh`.
---@param steps (influa.Module|function)[]
---@return influa.Module
function containers.sequential(steps)
  return container("nn.sequential", steps, function(self, x)
    for _, step in ipairs(self) do
      x = step(x)
    end
    return x
  end)
end

--- The sum of several layers applied to the same input.
---@param branches (influa.Module|function)[]
---@return influa.Module
function containers.sum(branches)
  return container("nn.sum", branches, function(self, x)
    local y = self[1](x)
    for i = 2, #self do
      y = y + self[i](x)
    end
    return y
  end)
end

--- x + layer(x). Where the layer changes the shape, `shortcut` takes x there too: shortcut(x) + layer(x).
---@param layer influa.Module|function
---@param shortcut? influa.Module|function
---@return influa.Module
function containers.residual(layer, shortcut)
  return container("nn.residual", { layer, shortcut }, function(self, x)
    local change = self[1](x)
    local base = self[2] and self[2](x) or x
    if change:shape_text() ~= base:shape_text() then
      local template = "nn.residual: the layer gives shape %s, but it is added to %s; give a shortcut such as nn.linear"
      fail("shape_mismatch", template, change:shape_text(), base:shape_text())
    end
    return base + change
  end)
end

return containers
