/* The .pvd files, which list each channel's frames. */
#ifndef BL_LISTING_H
#define BL_LISTING_H

#include "output/checkpoint.h"

/* How far the files have got through the ledger. Zero it before first use. */
typedef struct {
  size_t whole;     /* frames that are on the disk with all their channels */
  size_t listed;    /* those of them that the files name */
  double listed_at; /* wall time */
} bl_listing;

/* As bits: the channels that any of these frames has. */
unsigned bl_ledger_channels(const bl_ledger *ledger, size_t first, size_t end);

/* A file is only ever replaced, so that it is whole at any moment. To do that for every frame would
 * take the square of their number, so quick frames of a long run are listed in batches. */
bool bl_listing_is_due(const bl_listing *listing);

/* Lists the whole frames, if there are new ones. */
barolag_status bl_listing_update(bl_listing *listing, const bl_folder *folder,
                                 const bl_ledger *ledger, bl_error *error);
/* Lists the ledger's frames, whatever the files held. */
barolag_status bl_listing_restore(bl_listing *listing, const bl_folder *folder,
                                  const bl_ledger *ledger, bl_error *error);

#endif
