/* A flow as bytes. doc/reference/checkpoint-format.md has the layouts. */
#ifndef BL_STORAGE_H
#define BL_STORAGE_H

#include "flow/start/start.h"
#include "support/stream.h"

/* restore.c: from what the ranks of any run saved. Destroy the flow after a failure too. */
barolag_status bl_flow_restore(bl_flow **flow, const bl_flow_settings *settings,
                               const bl_saved_part *parts, int count, bl_error *error);

/* How the state says which equation and integrator it is of. */
static inline int bl_flow_kind(const bl_flow_settings *settings) {
  return settings->gradient_flow + 2 * (int)settings->integrator;
}

/* Which of the saved particles go to which rows. */
typedef struct {
  int first, count, row;
  bool is_loose;         /* they were saved by other ranks, so their cells are no use */
  bool has_shared_cells; /* set by reading */
} bl_saved_rows;

/* snapshot.c */
barolag_status bl_flow_save(const bl_solver *solver, unsigned char **bytes, size_t *size,
                            bl_error *error);
barolag_status bl_flow_count_saved(bl_saved_part part, int *version, int *count, bl_error *error);
barolag_status bl_flow_read_saved(bl_flow *flow, bl_saved_part part, bl_saved_rows *rows,
                                  bl_error *error);

/* snapshot_cells.c: a cell's faces and their couplings, the halo, the chambers, which begin with
 * the cuts, and the multigrid's first coarse level. */
void bl_stream_cell(bl_stream *s, bl_diagram *diagram, int site);
void bl_stream_couplings(bl_stream *s, bl_projection *p);
void bl_stream_halo(bl_stream *s, bl_projection *p);
void bl_stream_cuts(bl_stream *s, bl_projection *p);
void bl_stream_chambers(bl_stream *s, bl_projection *p);
void bl_stream_multigrid(bl_stream *s, bl_projection *p);

/* snapshot_v1.c: reads what follows the version and the number of particles. */
void bl_stream_version_1(bl_stream *s, bl_flow *flow);

#endif
