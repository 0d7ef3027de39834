--- What the specs of the commands share.
local list = require "influa.base.list"
local support = require "tests.support"

local commands = {}

-- Shared memory and the loopback interface only.
commands.MPIRUN = {
  "timeout",
  "120",
  "mpirun",
  "--allow-run-as-root",
  "--oversubscribe",
  "--host",
  "localhost:2",
  "--mca",
  "plm_rsh_agent",
  "",
  "--mca",
  "pml",
  "ob1",
  "--mca",
  "btl",
  "self,vader",
  "--mca",
  "oob_tcp_if_include",
  "lo",
}

function commands.line_count(output)
  local _, count = output:gsub("\n", "")
  return count
end

--- Runs a line of bash, in which "$@" is influa with these words.
function commands.run_in_shell(line, words, input)
  return support.execute(list.concat({ "bash", "-c", line, "bash", support.PROGRAM }, words), input)
end

--- Everything under a folder, hidden or not.
function commands.contents_of(folder)
  local _, found = support.execute { "sh", "-c", 'find "$0" -mindepth 1 | sort', folder }
  return found
end

return commands
