--- TRANSITION: use reader.read_source.
local resolve = require "influa.read.resolve"
return function(bytes, settings, suggest) return resolve({ bytes = bytes }, settings, suggest) end
