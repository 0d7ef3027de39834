--- The type check must find the wrong argument here, or it has not really read the project. This file is never run.
local weeks = require "influa.time.weeks"

print(weeks.date("not a day"))
