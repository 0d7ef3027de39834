--- `influa.plot`: each function gives a Figure, which prints in a terminal and saves as SVG, PNG or PDF.
local list = require "influa.base.list"

return list.merge(require "influa.report.timeline", (require "influa.report.charts"))
