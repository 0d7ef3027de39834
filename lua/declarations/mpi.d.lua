---@meta influa.core.mpi
--- Strings between MPI ranks, from native/bindings/mpi/mpi.c. This file is never run.

---@class influa.Mpi
local mpi = {}

--- Joins the other ranks. Only rank 0 keeps its standard output.
---@return integer rank from 0
---@return integer size the number of ranks
function mpi.start() end

--- Sends a message of at most 2 GB.
---@param rank integer
---@param bytes string
function mpi.send(rank, bytes) end

--- A message that has arrived, or nothing. It never waits.
---@return string? bytes
---@return integer? sender
function mpi.receive() end

--- Leaves the other ranks.
function mpi.finish() end

return mpi
