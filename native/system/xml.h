// XML as a stream of events, through expat.
#pragma once

#include <stdbool.h>
#include <stddef.h>

// Names come without their namespace prefix. A handler returns false to stop, and must not fail().
typedef struct XmlHandlers {
  bool (*open)(void *context, const char *name, const char **attributes); // name, value, ..., NULL
  bool (*text)(void *context, const char *text, size_t length);
  bool (*close)(void *context, const char *name);
  void *context;
} XmlHandlers;

bool xml_parse(const char *text, size_t length,
               const XmlHandlers *handlers); // false when a handler stopped it
const char *xml_local_name(const char *name);
