#include "stored.h"

#include "fuzz.h"

#define COMMON "[constants]\na = 1\n[model]\nfriction = a\n"

static const char *const cases[] = {
    COMMON
    "[domain]\nbox = 0 1 0 1\n[scheme]\nepsilon = 10\ntime_step = 0.5\n", /* has a multigrid */
    COMMON "flow = gradient\n[domain]\nbox = 0 1 0 1\nperiodic = x\n",
    COMMON "[domain]\nbox = 0 1 0 1 0 1\n[scheme]\nintegrator = brenier\n",
    COMMON
    "gravity = 1\nbed = x*y\nsource = 0.1\n[domain]\nbox = 0 1 0 1\n[boundary]\nxmin = open\n"
    "[initial]\nparticles = 12\ndensity = 0.3\n[tracers]\ndye = x\n"};

/* The last two share a cell. */
static const double positions[] = {0.1, 0.2, 0, 0.8, 0.3, 0, 0.4, 0.9, 0, 0.5, 0.5, 0, 0.5, 0.5, 0};
static const double masses[] = {0.1, 0.2, 0.1, 0.3, 0.1};

enum {
  FIRST_FLOOD = 3,
  CASE_COUNT = sizeof cases / sizeof *cases,
  COUNT = sizeof masses / sizeof *masses
};

stored_run *stored_run_pick(uint8_t choice) {
  static stored_run runs[CASE_COUNT];
  stored_run *run = &runs[choice % CASE_COUNT];
  if (run->source) return run;
  run->source = barolag_case_create();
  run->simulation = barolag_simulation_create();
  barolag_simulation_set_threads(run->simulation, 1);
  REQUIRE(!barolag_case_read_text(run->source, cases[choice % CASE_COUNT], NULL));
  if (choice % CASE_COUNT < FIRST_FLOOD)
    REQUIRE(!barolag_case_set_particles(run->source, COUNT, positions, masses, NULL));
  REQUIRE(!barolag_simulation_start(run->simulation, run->source));
  REQUIRE(!barolag_simulation_steer(run->simulation, "constants.a", 2));
  for (int step = 0; step < 3; step++) REQUIRE(!barolag_simulation_step(run->simulation, 100));
  return run;
}

static void count_piece(void *context, const bl_polytope *piece) {
  (void)piece;
  ++*(long *)context;
}

void stored_use(bl_solver *flow) {
  bl_error error;
  const barolag_mesh *mesh = NULL;
  bl_mesh_builder *builder = bl_mesh_builder_create(BAROLAG_CHANNEL_PARTICLES);
  REQUIRE(bl_mesh_build(builder, flow, NULL, &mesh, &error) == BAROLAG_OK);
  bl_mesh_builder_destroy(builder);
  bl_cell_scratch room = {0};
  long pieces = 0;
  for (size_t id = 0; id < bl_solver_count(flow); id++)
    REQUIRE(flow->scheme->visit_cell(flow, id, &room, count_piece, &pieces));
  bl_cell_scratch_free(&room);
}
