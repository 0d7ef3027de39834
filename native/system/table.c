#include "system/table.h"

#include <csv.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"

enum { SAMPLE_BYTES = 1 << 18 };

typedef struct Parser {
  Table *table;
  TableRow row;
  uint32_t line;
  bool exact, row_has_text, after_return, out_of_memory;
} Parser;

// Room for `count` more items, or NULL.
static inline void *extend(Parser *p, Buffer *buffer, size_t count, size_t item_bytes) {
  if (buffer->count + count > buffer->capacity) {
    size_t capacity = 2 * buffer->count + count + 64;
    void *grown = realloc(buffer->data, capacity * item_bytes);
    if (!grown) {
      p->out_of_memory = true;
      return NULL;
    }
    buffer->data = grown;
    buffer->capacity = capacity;
  }
  buffer->count += count;
  return (char *)buffer->data + (buffer->count - count) * item_bytes;
}

static int is_padding(unsigned char c) { return c == ' ' || c == '\t'; }

static int is_never_padding(unsigned char c) {
  (void)c;
  return 0;
}

static void end_cell(void *field, size_t length, void *parser) {
  Parser *p = parser;
  const char *from = field;
  for (; !p->exact && length > 0 && is_padding((unsigned char)*from); length--) from++; // inside quotes too
  while (!p->exact && length > 0 && is_padding((unsigned char)from[length - 1])) length--;
  uint32_t *offset = extend(p, &p->table->cells, 1, sizeof *offset);
  char *to = extend(p, &p->table->copied, length + 1, 1);
  if (!offset || !to) return;
  *offset = (uint32_t)(to - (char *)p->table->copied.data);
  uint32_t breaks = 0;
  for (size_t i = 0; i < length; i++) {
    to[i] = from[i];
    breaks += from[i] == '\n';
  }
  p->line += breaks;
  to[length] = '\0';
  p->row_has_text |= length > 0 || p->exact;
  p->after_return = false;
}

// Called for every CR and every LF outside quotes.
static void end_row(int terminator, void *parser) {
  Parser *p = parser;
  TableRow *row = p->row_has_text ? extend(p, &p->table->rows, 1, sizeof *row) : NULL;
  if (row)
    *row = p->row;
  else
    p->table->cells.count = p->row.first_cell;
  if (terminator != '\n' || !p->after_return) p->line++;
  p->after_return = terminator == '\r';
  p->row = (TableRow){.first_cell = (uint32_t)p->table->cells.count, .line = p->line};
  p->row_has_text = false;
}

static const char *end_of_cell(const char *at, char delimiter) {
  while (*at != delimiter && *at != '\n' && *at != '\r' && *at != '\0') at++;
  return at;
}

// Makes room for as many cells and rows as the start of the text suggests. Growing would leave old copies
// behind.
static void reserve(Parser *p, const char *text, size_t length, char delimiter) {
  const size_t sample = length < SAMPLE_BYTES ? length : SAMPLE_BYTES;
  size_t lines = 0, delimiters = 0;
  for (size_t i = 0; i < sample; i++) {
    lines += text[i] == '\n';
    delimiters += text[i] == delimiter;
  }
  const size_t samples = length / SAMPLE_BYTES;
  if (samples == 0) return;
  extend(p, &p->table->cells, 2 * samples * (lines + delimiters) + 1, sizeof(uint32_t));
  extend(p, &p->table->rows, 2 * samples * lines + 1, sizeof(TableRow));
  p->table->cells.count = p->table->rows.count = 0;
}

// Text without a quotation mark can be read where it lies, in a third of libcsv's time and with no copy.
static void split_in_place(Parser *p, const char *text, size_t length, char delimiter) {
  p->table->text = text;
  p->table->delimiter = delimiter;
  p->table->empty = (uint32_t)length;
  for (const char *start = text, *end = text; end <= text + length; start = ++end) {
    end = end_of_cell(start, delimiter);
    const int terminator = *end ? *end : '\n';
    while (start < end && is_padding((unsigned char)*start)) start++;
    uint32_t *offset = extend(p, &p->table->cells, 1, sizeof *offset);
    if (!offset) return;
    *offset = (uint32_t)(start - text);
    p->row_has_text |= end > start;
    p->after_return &= !p->row_has_text && terminator != delimiter;
    if (terminator == '\n' || terminator == '\r') end_row(terminator, p);
  }
}

uint32_t table_parse(Table *table, const char *text, size_t length, char delimiter, bool exact) {
  if (length > TABLE_MAX_BYTES) fail("over_limit", "the text is longer than %d bytes", TABLE_MAX_BYTES);
  Parser p = {.table = table, .row = {.line = 1}, .line = 1, .exact = exact};
  reserve(&p, text, length, delimiter);
  if (!exact && delimiter && !memchr(text, '"', length) && !memchr(text, '\0', length)) {
    split_in_place(&p, text, length, delimiter);
    if (p.out_of_memory) fail("out_of_memory", "out of memory");
    return 0;
  }
  struct csv_parser csv;
  csv_init(&csv, CSV_REPALL_NL | CSV_STRICT_FINI);
  csv_set_delim(&csv, (unsigned char)delimiter);
  if (exact) csv_set_space_func(&csv, is_never_padding);
  csv_set_blk_size(&csv, (size_t)1 << 16);
  bool complete = csv_parse(&csv, text, length, end_cell, end_row, &p) == length;
  csv_set_opts(&csv, CSV_STRICT | CSV_STRICT_FINI); // strict about the end alone: 5" in a cell is fine
  bool closed = csv_fini(&csv, end_cell, end_row, &p) == 0;
  csv_free(&csv);
  table->cells.count = p.row.first_cell; // without those of a row that a quote kept open
  table->empty = (uint32_t)table->copied.count;
  char *empty = extend(&p, &table->copied, 1, 1);
  if (!complete || !empty || p.out_of_memory) fail("out_of_memory", "out of memory");
  *empty = '\0';
  table->text = table->copied.data;
  return closed ? 0 : p.line;
}

static uint32_t offset_of(const Table *table, size_t row, size_t column) {
  if (column >= table_width(table, row)) return table->empty;
  return ((const uint32_t *)table->cells.data)[table_row(table, row)->first_cell + column];
}

void table_stack(Table *out, const Table *table, size_t header, Columns kept, Columns stacked) {
  Parser p = {.table = out};
  size_t rows = (table->rows.count - header - 1) * stacked.count, width = kept.count + 2;
  if (rows * width > UINT32_MAX) fail("over_limit", "the table is too large to stack");
  *out = (Table){.text = table->text, .delimiter = table->delimiter, .empty = table->empty};
  uint32_t *cell = extend(&p, &out->cells, rows * width + 1, sizeof *cell), *first = cell;
  TableRow *row = extend(&p, &out->rows, rows + 1, sizeof *row);
  if (!cell || !row) fail("out_of_memory", "out of memory");
  out->rows.count = rows;
  out->cells.count = rows * width;
  for (size_t r = header + 1; r < table->rows.count; r++) {
    for (size_t s = 0; s < stacked.count; s++) {
      *row++ = (TableRow){(uint32_t)(cell - first), table_row(table, r)->line};
      for (size_t k = 0; k < kept.count; k++) *cell++ = offset_of(table, r, kept.positions[k]);
      *cell++ = offset_of(table, header, stacked.positions[s]);
      *cell++ = offset_of(table, r, stacked.positions[s]);
    }
  }
}

void table_free(Table *table) {
  free(table->copied.data);
  free(table->cells.data);
  free(table->rows.data);
  *table = (Table){0};
}

Cell table_cell(const Table *table, size_t row, size_t column) {
  const char *start = table->text + offset_of(table, row, column);
  if (!table->delimiter) return (Cell){start, strlen(start)};
  const char *end = end_of_cell(start, table->delimiter);
  while (end > start && is_padding((unsigned char)end[-1])) end--;
  return (Cell){start, (size_t)(end - start)};
}

bool parse_plain_number(Cell cell, double *value) {
  static const double tens[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  if (cell.length == 0) return false;
  const char *text = cell.text, *last = text + cell.length;
  const char *at = text + (*text == '-' || *text == '+'), *point = NULL;
  uint64_t digits = 0;
  int count = 0;
  for (; at < last && ((*at >= '0' && *at <= '9') || (*at == '.' && !point)); at++) {
    if (*at == '.')
      point = at;
    else if (count++ < 15)
      digits = 10 * digits + (uint64_t)(*at - '0');
  }
  if (count == 0 || (at < last && *at != 'e' && *at != 'E')) return false;
  if (at == last && count <= 15) { // both numbers are exact, so their quotient is correctly rounded
    *value = (*text == '-' ? -1 : 1) * ((double)digits / tens[point ? at - point - 1 : 0]);
    return true;
  }
  char *end = NULL;
  *value = strtod(text, &end);
  return end == last && isfinite(*value);
}
