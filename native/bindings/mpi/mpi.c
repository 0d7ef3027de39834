// influa.core.mpi: strings between ranks. It is a library of its own, because Open MPI is optional.
#include <lauxlib.h>
#include <limits.h>
#include <mpi.h>

#include "bindings/problem.h"

// Gives this rank, from 0, and the number of ranks. Only rank 0 keeps its standard output.
static int start(lua_State *L) {
  int rank = 0, size = 1;
  MPI_Init(NULL, NULL);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  if (rank > 0 && !freopen("/dev/null", "w", stdout))
    return raise_problem(L, "cannot_write", "cannot open /dev/null");
  lua_pushinteger(L, rank);
  lua_pushinteger(L, size);
  return 2;
}

// (rank, bytes)
static int send_bytes(lua_State *L) {
  size_t length = 0;
  const char *bytes = luaL_checklstring(L, 2, &length);
  if (length > INT_MAX) return raise_problem(L, "over_limit", "an MPI message holds at most 2 GB");
  MPI_Send(bytes, (int)length, MPI_BYTE, (int)luaL_checkinteger(L, 1), 0, MPI_COMM_WORLD);
  return 0;
}

// Gives a waiting message and its sender, or nothing. MPI's own waiting would keep a core busy.
static int receive(lua_State *L) {
  MPI_Status status;
  int waiting = 0, length = 0;
  MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &waiting, &status);
  if (!waiting) return 0;
  MPI_Get_count(&status, MPI_BYTE, &length);
  luaL_Buffer buffer;
  MPI_Recv(luaL_buffinitsize(L, &buffer, (size_t)length), length, MPI_BYTE, status.MPI_SOURCE, 0,
           MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  luaL_pushresultsize(&buffer, (size_t)length);
  lua_pushinteger(L, status.MPI_SOURCE);
  return 2;
}

static int finish(lua_State *L) {
  (void)L;
  MPI_Finalize();
  return 0;
}

__attribute__((visibility("default"))) int luaopen_influa_core_mpi(lua_State *L);

int luaopen_influa_core_mpi(lua_State *L) {
  const luaL_Reg functions[] = {
      {"start", start}, {"send", send_bytes}, {"receive", receive}, {"finish", finish}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
