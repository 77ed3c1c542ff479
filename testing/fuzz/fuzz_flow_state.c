/* The solver's own saved bytes: damaged ones are refused, or give a flow that can be used. */
#include "fuzz.h"
#include "stored.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (!size) return 0;
  stored_run *run = stored_run_pick(data[0]);
  const bl_state *state = &run->simulation->state;
  bl_error error = {""};
  if (!run->sound.size) {
    unsigned char *saved = NULL;
    REQUIRE(state->solver->scheme->save(state->solver, &saved, &run->sound.size, &error) ==
            BAROLAG_OK);
    run->sound.bytes = (char *)saved;
  }
  bl_buffer bytes = {0};
  bl_buffer_add(&bytes, run->sound.bytes, run->sound.size);
  fuzz_edit(&bytes, data + 1, size - 1);
  bl_solver *flow = NULL;
  const barolag_status status =
      bl_solver_create(&flow, &state->problem->flow,
                       &(bl_saved_part){(unsigned char *)bytes.bytes, bytes.size}, 1, &error);
  REQUIRE(status == BAROLAG_OK || size > 1);
  if (status != BAROLAG_ERROR_SOLVE && fuzz_accepted(status, &error)) {
    stored_use(flow);
    flow->scheme->destroy(flow);
  }
  bl_buffer_free(&bytes);
  return 0;
}
