// influa.core.http: one GET request, through libcurl. Retries and caching are decided in Lua.
// It is a library of its own, because loading libcurl takes longer than starting all the rest.
#include <curl/curl.h>
#include <lauxlib.h>
#include <stdlib.h>
#include <string.h>

typedef struct Download {
  lua_State *L;
  FILE *body;
  size_t room;
} Download;

static size_t receive(char *bytes, size_t size, size_t count, void *download) {
  Download *d = download;
  if (count > d->room) return 0;
  d->room -= count;
  return fwrite(bytes, size, count, d->body);
}

// Ctrl-C sets a hook, which cannot run until we return.
static int interrupted(void *download, curl_off_t to_get, curl_off_t got, curl_off_t to_send,
                       curl_off_t sent) {
  (void)to_get, (void)got, (void)to_send, (void)sent;
  return lua_gethookcount(((Download *)download)->L) == 1 && lua_gethook(((Download *)download)->L) != NULL;
}

static void configure(CURL *curl, const char *url, long seconds, Download *download) {
  curl_easy_setopt(curl, CURLOPT_URL, url);
#if LIBCURL_VERSION_NUM >= 0x075500
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, strncmp(url, "https:", 6) == 0 ? "https" : "http,https");
#else
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS,
                   CURLPROTO_HTTPS | (strncmp(url, "https:", 6) == 0 ? 0 : CURLPROTO_HTTP));
#endif
  curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L);
  curl_easy_setopt(curl, CURLOPT_MAXREDIRS, 5L);
  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, seconds);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 100L); // bytes a second
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, seconds);
  curl_easy_setopt(curl, CURLOPT_ACCEPT_ENCODING, "");
  curl_easy_setopt(curl, CURLOPT_USERAGENT, "influa");
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, receive);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, download);
  curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, interrupted);
  curl_easy_setopt(curl, CURLOPT_XFERINFODATA, download);
  curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
}

// (url, seconds without progress, most bytes) gives the status, the body and Retry-After in seconds;
// or nil, a reason that never holds the address, and whether trying again might help.
static int get(lua_State *L) {
  const char *url = luaL_checkstring(L, 1);
  long seconds = (long)luaL_checkinteger(L, 2), status = 0;
  char *body = NULL;
  size_t length = 0, most = (size_t)luaL_checkinteger(L, 3);
  Download download = {L, open_memstream(&body, &length), most};
  CURL *curl = download.body ? curl_easy_init() : NULL;
  CURLcode code = CURLE_OUT_OF_MEMORY;
  curl_off_t wait = 0;
  if (curl) {
    configure(curl, url, seconds, &download);
    code = curl_easy_perform(curl);
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    curl_easy_getinfo(curl, CURLINFO_RETRY_AFTER, &wait);
    curl_easy_cleanup(curl);
  }
  if (download.body && fclose(download.body) != 0) code = CURLE_OUT_OF_MEMORY;
  if (code == CURLE_OK) {
    lua_pushinteger(L, status);
    lua_pushlstring(L, body, length);
    lua_pushinteger(L, wait);
  } else {
    lua_pushnil(L);
    lua_pushstring(L,
                   code == CURLE_WRITE_ERROR ? "the reply is over the size limit" : curl_easy_strerror(code));
    lua_pushboolean(L, code == CURLE_PARTIAL_FILE || code == CURLE_GOT_NOTHING || code == CURLE_RECV_ERROR ||
                           code == CURLE_OPERATION_TIMEDOUT);
  }
  free(body);
  return 3;
}

__attribute__((visibility("default"))) int luaopen_influa_core_http(lua_State *L);

int luaopen_influa_core_http(lua_State *L) {
  const luaL_Reg functions[] = {{"get", get}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
