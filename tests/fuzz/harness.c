// A libFuzzer harness for the readers. Most of their logic is Lua, so Lua's lines feed the coverage map too.
#include <lauxlib.h>
#include <lualib.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <time.h>

enum { COUNTERS = 1 << 15, LONGEST_TRIAL_SECONDS = 20 };
__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t counters[COUNTERS];
static lua_State *state;

// A function is known by the lines that it spans, which is the same in every run.
static void count_line(lua_State *L, lua_Debug *where) {
  lua_getinfo(L, "S", where);
  size_t place =
      (size_t)where->currentline * 7919 + (size_t)where->lastlinedefined * 104729 + where->srclen * 31;
  counters[place % COUNTERS] = 1;
}

static void die(void) {
  (void)fprintf(stderr, "%s\n", lua_tostring(state, -1));
  abort();
}

// libFuzzer's own limits count time on the clock, which says little on a busy machine.
static double processor_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

static void stop_when_time_is_up(void) {
  const char *limit = getenv("INFLUA_FUZZ_SECONDS");
  if (!limit || processor_seconds() < strtod(limit, NULL)) return;
  (void)fprintf(stderr, "No finding in %.0f processor seconds\n", processor_seconds());
  (void)raise(SIGUSR1); // libFuzzer then prints its totals, and exits
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
  if (!state) {
    state = luaL_newstate();
    luaL_openlibs(state);
    if (luaL_dostring(state, "return (require 'tests.fuzz.targets').entry(os.getenv 'INFLUA_FUZZ')")) die();
    lua_sethook(state, count_line, LUA_MASKLINE, 0);
  }
  double start = processor_seconds();
  lua_pushvalue(state, 1);
  lua_pushlstring(state, (const char *)bytes, length);
  if (lua_pcall(state, 1, 0, 0) != LUA_OK) die();
  if (processor_seconds() - start > LONGEST_TRIAL_SECONDS) {
    lua_pushstring(state, "the input took too long");
    die();
  }
  stop_when_time_is_up();
  return 0;
}
