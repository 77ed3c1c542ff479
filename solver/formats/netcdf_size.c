#include "formats/netcdf_size.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "support/memory.h"

/* The header has three lists: of dimensions, attributes and variables. Each begins with a tag. */
typedef struct {
  FILE *file;
  double file_size;
  int version; /* 1, 2 or 5 */
  bool has_ended;
} header;

enum { WORD = 4 }; /* bytes, to which all is padded */

static double take(header *h, int bytes) {
  double number = 0;
  for (int i = 0; i < bytes; i++) {
    const int byte = h->has_ended ? EOF : fgetc(h->file);
    h->has_ended = byte == EOF;
    number = h->has_ended ? 0 : 256 * number + byte;
  }
  return number;
}

static double take_count(header *h) {
  return take(h, h->version == 5 ? 8 : WORD);
}

/* Of things that are in the header, and so are fewer than the file's bytes. */
static size_t take_length(header *h) {
  const double count = take_count(h);
  h->has_ended |= count > h->file_size;
  return h->has_ended ? 0 : (size_t)count;
}

static size_t begin_list(header *h) {
  take(h, WORD);
  return take_length(h);
}

static size_t take_type_size(header *h) {
  static const size_t sizes[] = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
  const size_t type = (size_t)take(h, WORD);
  return type < sizeof sizes / sizeof *sizes ? sizes[type] : 0;
}

static void skip_items(header *h, size_t size) {
  const size_t words = (size * take_length(h) + WORD - 1) / WORD;
  h->has_ended |= fseek(h->file, (long)(words * WORD), SEEK_CUR) != 0;
}

static void skip_attributes(header *h) {
  for (size_t left = begin_list(h); left && !h->has_ended; left--) {
    skip_items(h, 1);
    skip_items(h, take_type_size(h));
  }
}

/* A dimension of size 0 counts the records, which hold a part of each variable that has it. */
static double find_end(header *h, double records, const double *sizes, size_t dimensions) {
  double end = 0, first_record_end = 0, record_size = 0, unpadded = 0;
  int in_record = 0;
  for (size_t left = begin_list(h); left && !h->has_ended; left--) {
    skip_items(h, 1);
    double bytes = 1;
    bool has_records = false;
    for (size_t rank = take_length(h); rank && !h->has_ended; rank--) {
      const size_t k = take_length(h);
      has_records |= k < dimensions && sizes[k] == 0;
      if (k < dimensions && sizes[k] > 0) bytes *= sizes[k];
    }
    skip_attributes(h);
    bytes *= (double)take_type_size(h);
    take_count(h);
    double *own_end = has_records ? &first_record_end : &end;
    *own_end = fmax(*own_end, take(h, h->version == 1 ? WORD : 8) + bytes);
    if (!has_records) continue;
    in_record++;
    record_size += WORD * ceil(bytes / WORD);
    unpadded = bytes;
  }
  if (records < 1 || records == UINT32_MAX || records > 0x1p63) return end; /* or not counted */
  return fmax(end, first_record_end + (records - 1) * (in_record > 1 ? record_size : unpadded));
}

static barolag_status check(header *h, bl_error *error) {
  if (take(h, 3) != ('C' << 16 | 'D' << 8 | 'F')) return BAROLAG_OK;
  h->version = (int)take(h, 1);
  const double records = take_count(h);
  const size_t dimensions = begin_list(h);
  double *sizes = NULL;
  if (!BL_RENEW(sizes, dimensions + 1)) return BL_OUT_OF_MEMORY(error);
  for (size_t k = 0; k < dimensions; k++) {
    skip_items(h, 1);
    sizes[k] = take_count(h);
  }
  skip_attributes(h);
  const double end = find_end(h, records, sizes, dimensions);
  free(sizes);
  if (end <= h->file_size) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it is truncated: it has %.0f of its %.0f bytes",
                 h->file_size, end);
}

barolag_status bl_netcdf_check_size(const char *path, bl_error *error) {
  struct stat facts;
  FILE *file = stat(path, &facts) == 0 && S_ISREG(facts.st_mode) ? fopen(path, "rbe") : NULL;
  if (!file) return BAROLAG_OK;
  const barolag_status status = check(&(header){file, (double)facts.st_size, 0, false}, error);
  fclose(file);
  return status;
}
