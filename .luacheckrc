std = "lua54"
exclude_files = { "build" }
files["tests"] = { std = "+busted" }
files["**/*.d.lua"] = { unused_args = false, ignore = { "212", "241" } }
