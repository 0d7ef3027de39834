#include "system/xml.h"

#include <expat.h>
#include <limits.h>
#include <string.h>

#include "base/error.h"

typedef struct Reader {
  XML_Parser parser;
  const XmlHandlers *handlers;
  bool stopped;
} Reader;

const char *xml_local_name(const char *name) { return strchr(name, ':') ? strchr(name, ':') + 1 : name; }

static void go_on_if(Reader *r, bool ok) {
  r->stopped = !ok;
  if (!ok) XML_StopParser(r->parser, XML_FALSE);
}

static void on_open(void *reader, const char *name, const char **attributes) {
  Reader *r = reader;
  if (!r->stopped) go_on_if(r, r->handlers->open(r->handlers->context, xml_local_name(name), attributes));
}

static void on_text(void *reader, const char *text, int length) {
  Reader *r = reader;
  if (!r->stopped) go_on_if(r, r->handlers->text(r->handlers->context, text, (size_t)length));
}

static void on_close(void *reader, const char *name) {
  Reader *r = reader;
  if (!r->stopped) go_on_if(r, r->handlers->close(r->handlers->context, xml_local_name(name)));
}

// Workbooks have no document type, and refusing one rules out every trick with entities.
static void on_doctype(void *reader, const char *name, const char *system, const char *public,
                       int has_subset) {
  (void)name, (void)system, (void)public, (void)has_subset;
  XML_StopParser(((Reader *)reader)->parser, XML_FALSE);
}

bool xml_parse(const char *text, size_t length, const XmlHandlers *handlers) {
  Reader r = {length <= INT_MAX ? XML_ParserCreate(NULL) : NULL, handlers, false};
  if (!r.parser) fail("out_of_memory", "out of memory");
  XML_SetUserData(r.parser, &r);
  XML_SetElementHandler(r.parser, on_open, on_close);
  XML_SetCharacterDataHandler(r.parser, on_text);
  XML_SetStartDoctypeDeclHandler(r.parser, on_doctype);
  bool valid = XML_Parse(r.parser, text, (int)length, XML_TRUE) == XML_STATUS_OK;
  XML_ParserFree(r.parser);
  if (!valid && !r.stopped) fail("damaged_file", "the XML is damaged");
  return !r.stopped;
}
