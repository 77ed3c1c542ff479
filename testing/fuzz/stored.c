#include "stored.h"

#include "fuzz.h"

#define COMMON "[constants]\na = 1\n[initial]\nparticles = 5\n"

static const char *const cases[] = {
    COMMON "density = max(0, 1 - 4*x^2 - y^2)\nvelocity_x = y\n[domain]\nbox = -1 1 -1 1\n"
           "[model]\npotential = a*x^2\n",
    COMMON "density = 2 + sin(x)\n[domain]\nbox = 0 2*pi 0 2\nperiodic = x\n"
           "[model]\nflow = gradient\nexponent = 1\n",
    COMMON "density = 1 + z\n[domain]\nbox = 0 1 0 1 0 1\n[scheme]\nintegrator = brenier\n"};

enum { CASE_COUNT = sizeof cases / sizeof *cases };

stored_run *stored_run_pick(uint8_t choice) {
  static stored_run runs[CASE_COUNT];
  stored_run *run = &runs[choice % CASE_COUNT];
  if (run->source) return run;
  run->source = barolag_case_create();
  run->simulation = barolag_simulation_create();
  barolag_simulation_set_threads(run->simulation, 1);
  REQUIRE(!barolag_case_read_text(run->source, cases[choice % CASE_COUNT], NULL));
  REQUIRE(!barolag_simulation_start(run->simulation, run->source));
  REQUIRE(!barolag_simulation_steer(run->simulation, "constants.a", 2));
  for (int step = 0; step < 3; step++) REQUIRE(!barolag_simulation_step(run->simulation, 100));
  return run;
}

void stored_use(bl_flow *flow) {
  bl_error error;
  const barolag_mesh *mesh = NULL;
  bl_mesh_builder *builder = bl_mesh_builder_create(BAROLAG_CHANNEL_PARTICLES);
  REQUIRE(bl_mesh_build(builder, flow, NULL, &mesh, &error) == BAROLAG_OK);
  bl_mesh_builder_destroy(builder);
  const barolag_status status = bl_flow_step(flow, 100, &error);
  REQUIRE(status == BAROLAG_OK || status == BAROLAG_ERROR_INPUT || status == BAROLAG_ERROR_SOLVE);
}
