--- `influa kernel`: Influa in Jupyter.
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local flags = require "influa.cli.flags"
local json = require "influa.base.json"
local lfs = require "lfs"
local options = require "influa.base.options"
local output = require "influa.cli.output"

local INSTALL = {
  prefix = options
    .of_type("string")
    :means("Install under DIR/share/jupyter instead, as for a virtual environment.")
    :as_flag { placeholder = "DIR" },
}

local function check_zeromq()
  if package.searchpath("influa.core.zmq", package.cpath) then return end
  errors.fail("not_built", "this Influa was built without ZeroMQ; install Debian's libzmq3-dev, and build it again")
end

--- Where Jupyter keeps this user's kernels.
---@return string
local function users_data_folder()
  local function set(name) return os.getenv(name) ~= "" and os.getenv(name) or nil end
  local chosen, shared, home = set("JUPYTER_DATA_DIR"), set("XDG_DATA_HOME"), set("HOME")
  if chosen then return chosen end
  if shared then return shared .. "/jupyter" end
  if home then return home .. "/.local/share/jupyter" end
  return errors.fail("missing_option", "HOME is not set; say where to install with --prefix")
end

---@param parsed table
local function install(parsed)
  check_zeromq()
  local data_folder = parsed.prefix and parsed.prefix .. "/share/jupyter" or users_data_folder()
  local path = data_folder .. "/kernels/influa/kernel.json"
  local program = assert(lfs.symlinkattributes("/proc/self/exe")).target
  local kernel = {
    argv = { program, "kernel", "run", "{connection_file}" },
    display_name = "Influa",
    language = "lua",
    interrupt_mode = "message",
  }
  files.write(path, json.encode(kernel, "") .. "\n")
  output(("Wrote %s. In Jupyter, choose the kernel Influa."):format(path))
end

---@param parsed table
---@return integer status
local function serve(parsed)
  check_zeromq()
  local server = require "influa.cli.kernel.server"
  return server(parsed.connection)
end

---@type influa.Command
return {
  description = "Influa as a kernel for Jupyter.",
  subcommands = {
    install = {
      description = "Lets Jupyter start Influa, for this user.",
      add_arguments = function(parser) flags.add(parser, INSTALL, { "prefix" }) end,
      run = install,
    },
    run = {
      description = "Serves a notebook. Jupyter runs this itself.",
      add_arguments = function(parser) parser:argument("connection", "Jupyter's connection file.") end,
      run = serve,
    },
  },
}
