#include "formats/shared_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "support/memory.h"

enum { BLOCK_SIZE = 1 << 20, LONGEST_HEAD = 1 << 16, LEAST_SHARE = 1 << 14 };

uint32_t bl_shared_checksum(bl_team *team, uint32_t so_far, uint32_t own, size_t own_size) {
  struct part {
    uint64_t checksum, size;
  } part = {own, own_size};
  if (!team) return (uint32_t)crc32_combine(so_far, own, (z_off_t)own_size);
  bl_mail all = {0};
  const bool has_come = bl_team_gather(team, &part, 1, sizeof part, &all);
  for (size_t k = 0; has_come && k < all.count; k++) {
    part = ((struct part *)all.items)[k];
    so_far = (uint32_t)crc32_combine(so_far, part.checksum, (z_off_t)part.size);
  }
  bl_mail_free(&all);
  return so_far;
}

barolag_status bl_shared_write(bl_team *team, const char *path, const char *keep_as,
                               const bl_extent *extents, int count, bl_error *error) {
  const bool is_first = bl_team_rank(team) == 0;
  const bl_path partial = bl_path_format("%s" BL_PARTIAL_SUFFIX, path);
  bl_file file = {.descriptor = -1};
  if (is_first) bl_file_begin(&file, path);
  barolag_status status = file.cause ? bl_write_failure(path, file.cause, error) : BAROLAG_OK;
  status = bl_team_agree(team, status, error);
  if (status == BAROLAG_OK) status = bl_team_write(team, partial.text, extents, count, error);
  if (status == BAROLAG_OK)
    return bl_team_agree(team, is_first ? bl_file_commit(&file, keep_as, error) : BAROLAG_OK,
                         error);
  if (is_first) bl_file_discard(&file);
  return status;
}

barolag_status bl_mapping_open(bl_mapping *mapping, const char *path, bl_error *error) {
  bl_mapping_close(mapping);
  const int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  struct stat facts;
  void *bytes = MAP_FAILED;
  if (file >= 0 && fstat(file, &facts) == 0)
    bytes = facts.st_size ? mmap(NULL, (size_t)facts.st_size, PROT_READ, MAP_PRIVATE, file, 0) : "";
  const int cause = errno;
  if (file >= 0) close(file);
  if (bytes == MAP_FAILED)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "cannot read %s: %s", path, strerror(cause));
  *mapping = (bl_mapping){bytes, (size_t)facts.st_size};
  return BAROLAG_OK;
}

void bl_mapping_close(bl_mapping *mapping) {
  if (mapping->size) munmap((void *)mapping->bytes, mapping->size);
  *mapping = (bl_mapping){0};
}

uint32_t bl_mapping_checksum(bl_team *team, const bl_mapping *mapping, size_t size) {
  const size_t first = (size_t)bl_team_share(team, bl_team_rank(team), (int64_t)size);
  const size_t end = (size_t)bl_team_share(team, bl_team_rank(team) + 1, (int64_t)size);
  uint32_t own = 0;
  for (size_t at = first; at < end; at += BLOCK_SIZE) {
    const size_t length = end - at < BLOCK_SIZE ? end - at : BLOCK_SIZE;
    own = bl_checksum(own, mapping->bytes + at, length);
    bl_discard((void *)(mapping->bytes + at), length);
  }
  return bl_shared_checksum(team, 0, own, end - first);
}

/* The start of the first line that begins at or after a place. */
static size_t line_from(const bl_mapping *m, size_t place) {
  const char *end = place ? memchr(m->bytes + place - 1, '\n', m->size - place + 1) : NULL;
  return !place ? 0 : end ? (size_t)(end + 1 - m->bytes) : m->size;
}

static bool begins_with_number(const bl_mapping *m, size_t place) {
  while (place < m->size && m->bytes[place] && strchr(" \t\"+-.", m->bytes[place])) place++;
  return place < m->size && m->bytes[place] >= '0' && m->bytes[place] <= '9';
}

bool bl_mapping_share_rows(const bl_team *team, const bl_mapping *mapping, bl_buffer *text) {
  const bl_standing own = bl_team_standing(team);
  if (mapping->size < LONGEST_HEAD + (size_t)own.size * LEAST_SHARE ||
      memchr(mapping->bytes, '\0', LONGEST_HEAD))
    return false;
  size_t head = 0;
  while (head < LONGEST_HEAD && !begins_with_number(mapping, head))
    head = line_from(mapping, head + 1);
  if (head >= LONGEST_HEAD) return false;
  const int64_t size = (int64_t)(mapping->size - head);
  const size_t first = line_from(mapping, head + (size_t)bl_team_share(team, own.rank, size));
  const size_t end = line_from(mapping, head + (size_t)bl_team_share(team, own.rank + 1, size));
  bl_buffer_add(text, mapping->bytes, head);
  bl_buffer_add(text, mapping->bytes + first, end - first);
  return !text->out_of_memory;
}
