/* A simulation's state as bytes. doc/checkpoints.md gives the format. */
#include <stdlib.h>
#include <string.h>

#include "api/simulation.h"

static const char tag[] = "BLGSTATE";
enum { VERSION = 1 };

static void put_head(const bl_state *state, size_t flow_size, bl_buffer *head) {
  bl_buffer_begin_record(head, tag, VERSION);
  bl_buffer_put_block(head, state->identity.bytes, state->identity.size);
  bl_buffer_put_integer(head, state->steering_count);
  for (size_t i = 0; i < state->steering_count; i++) {
    bl_buffer_put_integer(head, (uint64_t)state->steering[i].step);
    bl_buffer_put_number(head, state->steering[i].time);
    bl_buffer_put_string(head, state->steering[i].name);
    bl_buffer_put_number(head, state->steering[i].value);
  }
  bl_buffer_put_integer(head, flow_size);
}

barolag_status barolag_simulation_save(barolag_simulation *simulation, const void **bytes,
                                       size_t *size) {
  BL_TRY(bl_simulation_check(simulation, true));
  bl_error *error = &simulation->error;
  if (!bytes || !size)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there is no place for the bytes");
  bl_buffer *saved = &simulation->saved;
  bl_buffer_free(saved);
  unsigned char *flow_bytes = NULL;
  size_t flow_size = 0;
  const barolag_status status =
      bl_flow_save(simulation->state.flow, &flow_bytes, &flow_size, error);
  saved->bytes = (char *)flow_bytes;
  if (status != BAROLAG_OK) return status;
  saved->size = saved->capacity = flow_size;
  /* The head goes in front of the flow's bytes where they are, to spare a second copy. */
  bl_buffer head = {0};
  put_head(&simulation->state, flow_size, &head);
  saved->out_of_memory = head.out_of_memory;
  if (bl_buffer_reserve(saved, head.size)) {
    memmove(saved->bytes + head.size, saved->bytes, flow_size);
    memcpy(saved->bytes, head.bytes, head.size);
    saved->size += head.size;
    bl_buffer_seal_record(saved);
  }
  bl_buffer_free(&head);
  BL_TRY(bl_buffer_check(saved, error));
  *bytes = saved->bytes;
  *size = saved->size;
  return BAROLAG_OK;
}

static barolag_status refuse_damage(bl_error *error) {
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the saved state is damaged");
}

static barolag_status replay_steering(bl_state *state, bl_cursor *contents, bl_error *error) {
  for (uint64_t left = bl_cursor_integer(contents); left > 0; left--) {
    bl_steering steering;
    steering.step = (int64_t)bl_cursor_integer(contents);
    steering.time = bl_cursor_number(contents);
    steering.name = bl_cursor_string(contents);
    steering.value = bl_cursor_number(contents);
    if (contents->damaged) return refuse_damage(error);
    BL_TRY(bl_state_steer(state, steering, error));
  }
  return BAROLAG_OK;
}

barolag_status bl_state_restore(bl_state *state, const void *bytes, size_t size, bl_error *error) {
  bl_cursor contents;
  if (bl_record_open(bytes, size, tag, VERSION, &contents, error) != BAROLAG_OK) {
    bl_error_prefix(error, "cannot use the saved state");
    return BAROLAG_ERROR_INPUT;
  }
  const bl_cursor identity = {.bytes = state->identity.bytes, .size = state->identity.size};
  BL_TRY(bl_problem_compare(state->problem, identity, bl_cursor_block(&contents), error));
  BL_TRY(replay_steering(state, &contents, error));
  const bl_cursor flow = bl_cursor_block(&contents);
  if (contents.damaged || contents.size) return refuse_damage(error);
  return bl_flow_restore(&state->flow, &state->problem->flow, (const unsigned char *)flow.bytes,
                         flow.size, error);
}
