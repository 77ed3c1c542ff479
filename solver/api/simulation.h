/* What the command and the writers need of a simulation, beyond the public API. */
#ifndef BL_SIMULATION_H
#define BL_SIMULATION_H

#include "case/problem.h"
#include "formats/channels.h"
#include "mesh/mesh.h"
#include "schemes/schemes.h"

enum { BL_MOST_DIAGNOSTICS = 16 };

typedef struct {
  int64_t step;
  double time;
  const char *name; /* belongs to the problem */
  double value;
} bl_steering;

/* All that a start or a restore replaces. */
typedef struct {
  bl_problem *problem;
  bl_solver *solver;
  bool is_diagram;
  bl_buffer identity; /* of the problem before any steering */
  size_t steering_count, steering_capacity;
  bl_steering *steering;
  int64_t particle_count; /* of all ranks */
  bl_gauges gauges;
  bl_maps maps;
  bool owes_sample; /* memory ran out in that, so the next call must take it first */
} bl_state;

/* The named numbers of the sections and the wells. */
enum { BL_PASSAGE_NAME = 32 };
int bl_count_passages(const bl_state *state);
const double *bl_find_passage(const bl_state *state, int index, char name[BL_PASSAGE_NAME]);

static inline bool bl_state_is_sampled(const bl_state *state) {
  return state->gauges.count || state->maps.pixels.columns;
}

struct barolag_simulation {
  bl_state state;
  bl_team *team; /* NULL without a communicator, or with one rank */
  int threads;
  barolag_progress_function progress;
  void *progress_context;
  bl_mesh_builder *builders[BL_CHANNEL_COUNT];
  const barolag_mesh *meshes[BL_CHANNEL_COUNT]; /* NULL unless of the present state */
  bl_buffer case_text;                          /* empty unless of the present settings */
  bl_buffer saved;
  bl_warnings warnings;
  bl_error error;
};

/* The settings as steered; NULL before a start. */
const barolag_case *bl_simulation_case(const barolag_simulation *simulation);

/* The columns of diagnostics.csv, which point into the simulation. Returns their number. */
int bl_simulation_diagnostics(const barolag_simulation *simulation,
                              barolag_array columns[BL_MOST_DIAGNOSTICS]);
double bl_array_number(const barolag_array *array);

/* Gives a channel's memory back. Nothing may be reading its mesh. */
void bl_simulation_release_mesh(barolag_simulation *simulation, barolag_channel channel);

/* The states that all ranks of a run saved, or this rank's alone. */
typedef struct {
  const bl_cursor *part;
  int count;
  bool is_sound; /* their checksums need no test */
} bl_saved;

/* Starts from a problem, or from saved states unless there are none. Takes the problem over, even
 * if it fails. With a team, a NULL problem and a failed `status` take part in the others' start. */
barolag_status bl_simulation_launch(barolag_simulation *simulation, bl_problem *problem,
                                    barolag_status status, bl_saved saved);

/* Refuses a simulation that has not started, and, if it `must_move`, a bare diagram. */
barolag_status bl_simulation_check(barolag_simulation *simulation, bool must_move);

/* Changes the state's problem, and the flow if there is one, and logs the change. */
barolag_status bl_state_steer(bl_state *state, bl_steering steering, bl_error *error);
/* Fills a state that has only its problem and identity from saved bytes. */
barolag_status bl_state_restore(bl_state *state, bl_saved saved, bl_error *error);

#endif
