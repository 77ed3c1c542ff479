/* One file that all ranks read or write, each its own part. */
#ifndef BL_SHARED_FILE_H
#define BL_SHARED_FILE_H

#include "formats/file.h"
#include "support/team.h"

/* The checksum of all ranks' bytes in their order, after earlier bytes, from this rank's own. */
uint32_t bl_shared_checksum(bl_team *team, uint32_t so_far, uint32_t own, size_t own_size);

/* Appears whole or not at all, as with bl_file_commit. The ranks' extents must cover it. */
barolag_status bl_shared_write(bl_team *team, const char *path, const char *keep_as,
                               const bl_extent *extents, int count, bl_error *error);

/* A file as memory, of which only the pages that are read take room. Zero it before first use. */
typedef struct {
  const char *bytes;
  size_t size;
} bl_mapping;

/* For one rank alone. */
barolag_status bl_mapping_open(bl_mapping *mapping, const char *path, bl_error *error);
void bl_mapping_close(bl_mapping *mapping);

/* That of the first `size` bytes. Each rank reads a share. */
uint32_t bl_mapping_checksum(bl_team *team, const bl_mapping *mapping, size_t size);

/* For one rank alone: the lines of a table above its first row of numbers, and this rank's share of
 * the rows. False if the file is too small to be worth it, or not plain enough. */
bool bl_mapping_share_rows(const bl_team *team, const bl_mapping *mapping, bl_buffer *text);

#endif
