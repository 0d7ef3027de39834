std = "lua54"
exclude_files = { "build" }
files["tests"] = { std = "+busted" }
files["**/*.d.lua"] = { unused_args = false, ignore = { "212", "241" } }
max_code_line_length = false -- StyLua decides where code is broken; comments and strings are still limited
