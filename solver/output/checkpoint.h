/* Checkpoints: a simulation's state, and what its run had written.
 * See doc/reference/checkpoint-format.md. */
#ifndef BL_CHECKPOINT_H
#define BL_CHECKPOINT_H

#include "api/simulation.h"
#include "formats/shared_file.h"
#include "output/folder.h"

typedef struct {
  double time;
  unsigned channels; /* the bit 1 << channel for each */
  bool is_in_pieces; /* several ranks wrote it */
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

/* Zero it before first use. */
typedef struct {
  bl_buffer contents;
  bl_mapping mapping; /* in their place, with a team */
  bl_cursor *states;  /* one for each rank that wrote it; they point into those */
  int state_count;    /* 0 if the folder has no checkpoint */
  bl_error warning;   /* why the newest was passed over, or empty */
} bl_checkpoint;

/* Even after a failure. */
void bl_checkpoint_free(bl_checkpoint *checkpoint);

/* Sets the states. Free the ledger even after a failure. */
barolag_status bl_checkpoint_parse(bl_cursor bytes, bool is_sound, bl_ledger *ledger,
                                   bl_checkpoint *checkpoint, bl_error *error);

/* Reads the newest checkpoint that is whole. */
barolag_status bl_checkpoint_read(bl_team *team, const bl_folder *folder, bl_checkpoint *checkpoint,
                                  bl_ledger *ledger, bl_error *error);

#endif
