/* Checkpoints: a simulation's state, and what its run had written. See doc/formats.md. */
#ifndef BL_CHECKPOINT_H
#define BL_CHECKPOINT_H

#include "output/folder.h"

typedef struct {
  double time;
  unsigned channels; /* a bit each */
} bl_frame;

/* Zero it before first use. */
typedef struct {
  double setup_seconds, step_seconds, output_seconds;
  size_t frame_count, frame_capacity;
  bl_frame *frames;
} bl_ledger;

void bl_ledger_free(bl_ledger *ledger);
barolag_status bl_ledger_add_frame(bl_ledger *ledger, bl_frame frame, bl_error *error);

/* Keeps the checkpoint before it. */
barolag_status bl_checkpoint_write(const bl_folder *folder, const bl_ledger *ledger,
                                   barolag_simulation *simulation, bl_error *error);

/* `state` points into the bytes. Free the ledger even after a failure. */
barolag_status bl_checkpoint_parse(const void *bytes, size_t size, bl_ledger *ledger,
                                   bl_cursor *state, bl_error *error);

typedef struct {
  bl_buffer contents;
  bl_cursor state;  /* no bytes if the folder has no checkpoint */
  bl_error warning; /* why the newest was passed over, or empty */
} bl_checkpoint;

/* Reads the newest checkpoint that is whole. Free its contents even after a failure. */
barolag_status bl_checkpoint_read(const bl_folder *folder, bl_checkpoint *checkpoint,
                                  bl_ledger *ledger, bl_error *error);

#endif
