/* Writes a run's results. doc/reference/results.md describes the files. */
#ifndef BL_RESULTS_H
#define BL_RESULTS_H

#include <pthread.h>
#include <stdatomic.h>

#include "api/simulation.h"
#include "output/checkpoint.h"
#include "output/gauge_table.h"
#include "output/listing.h"
#include "output/map_files.h"
#include "output/tally_tables.h"

/* Zero it, set its team, then open its folder. All ranks make each call. The first writes all but
 * the others' shares of the frames, the tables of particles and the checkpoints. */
typedef struct {
  bl_team *team;
  bl_folder folder;
  bl_ledger ledger;
  bl_listing listing; /* the writer's, while it runs */
  bl_log diagnostics;
  bl_gauge_table gauges;
  bl_tally_tables tallies;
  bl_map_files maps;
  size_t steering_written;

  /* What a second thread is writing, straight from the simulation's meshes. It never calls MPI, so
   * with a team the frame is listed later, once the ranks have agreed that it is whole. */
  pthread_t writer;
  bool is_writing, has_thread;
  atomic_bool has_written;
  const barolag_mesh *meshes[BL_CHANNEL_COUNT];
  unsigned frame_channels;
  const char *tables[2];
  int dimension;
  barolag_status status;
  bl_error error;
} bl_results;

/* Waits for the writer, so call it before the simulation goes. */
void bl_results_close(bl_results *results);

/* Removes the results of an earlier run. */
barolag_status bl_results_begin(bl_results *results, const barolag_simulation *simulation,
                                bl_error *error);
/* Takes the files back to the ledger and the simulation's step. `*incomplete` is set to the name of
 * a table whose rows have gone missing. */
barolag_status bl_results_rewind(bl_results *results, const barolag_simulation *simulation,
                                 const char **incomplete, bl_error *error);

/* Appends the step's rows, and reports a failure of the writer. */
barolag_status bl_results_add_step(bl_results *results, const barolag_simulation *simulation,
                                   bl_error *error);

enum { BL_SAVE_FRAME = 1, BL_SAVE_INITIAL = 2, BL_SAVE_FINAL = 4 };

/* Returns once the meshes are built. Until bl_results_wait, the simulation may step, but must not
 * be asked for a mesh. */
barolag_status bl_results_save(bl_results *results, barolag_simulation *simulation, int what,
                               bl_error *error);
barolag_status bl_results_wait(bl_results *results, bl_error *error);
/* Waits, and lists every frame that is whole, also after a failure. */
barolag_status bl_results_flush(bl_results *results, bl_error *error);

barolag_status bl_results_write_steering(bl_results *results, const barolag_simulation *simulation,
                                         bl_error *error);
/* Puts on the disk all that the checkpoint takes as written, then the checkpoint. */
barolag_status bl_results_checkpoint(bl_results *results, barolag_simulation *simulation,
                                     bl_error *error);
barolag_status bl_results_write_summary(const bl_results *results,
                                        const barolag_simulation *simulation, const char *outcome,
                                        bl_error *error);

/* For the first rank alone. */
barolag_status bl_results_write_contents(const bl_results *results, const bl_problem *problem,
                                         bl_error *error);

/* True if the folder's summary says that its run is done. */
bool bl_results_are_finished(const bl_results *results);

#endif
