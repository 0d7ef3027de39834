#include "system/archive.h"

#include <stdbool.h>
#include <string.h>
#include <zip.h>

#include "base/error.h"

static zip_t *open_archive(const char *archive, size_t length) {
  zip_source_t *source = zip_source_buffer_create(archive, length, 0, NULL);
  zip_t *zip = source ? zip_open_from_source(source, ZIP_RDONLY, NULL) : NULL;
  if (zip) return zip;
  zip_source_free(source);
  fail("damaged_file", "the archive is cut short or damaged");
}

void zip_names(const char *archive, size_t length, Sink sink, void *context) {
  zip_t *zip = open_archive(archive, length);
  for (zip_int64_t i = 0; i < zip_get_num_entries(zip, 0); i++) {
    const char *name = zip_get_name(zip, (zip_uint64_t)i, 0);
    if (name) sink(context, name, strlen(name));
  }
  zip_discard(zip);
}

size_t zip_size(const char *archive, size_t length, const char *member) {
  zip_t *zip = open_archive(archive, length);
  zip_stat_t found;
  int status = zip_stat(zip, member, 0, &found);
  zip_discard(zip);
  if (status != 0) fail("damaged_file", "the archive has no '%s'", member);
  return found.size;
}

// The stated size is not trusted: reading one byte more both checks it and makes libzip verify the checksum.
void zip_extract(const char *archive, size_t length, const char *member, char *out, size_t size,
                 bool is_all) {
  zip_t *zip = open_archive(archive, length);
  zip_file_t *file = zip_fopen(zip, member, 0);
  char beyond = 0;
  bool whole = file && zip_fread(file, out, size) == (zip_int64_t)size &&
               (!is_all || zip_fread(file, &beyond, 1) == 0);
  if (file) zip_fclose(file);
  zip_discard(zip);
  if (!whole) fail("damaged_file", "'%s' is damaged, or needs a password", member);
}
