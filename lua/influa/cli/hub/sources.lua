local flags = require "influa.cli.hub.flags" -- TRANSITION: the whole file
local list = require "influa.base.list"
local sources = require "influa.hub.data.sources"

return list.merge(sources, {
  data = function(hub, rounds, given)
    return sources.data(hub, rounds, list.merge(given, { by_target = flags.assignments("--data", given.by_target) }))
  end,
})
