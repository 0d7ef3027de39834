--- The type check must find the wrong argument here, or it has not really read the project. This file is never run.
local influa = require "influa"

print(influa.weeks.date("not a day"))
