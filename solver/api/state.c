/* A simulation's state as bytes. doc/reference/checkpoint-format.md gives the format. */
#include <stdlib.h>
#include <string.h>

#include "api/simulation.h"
#include "support/memory.h"

static const char tag[] = "BLGSTATE";
enum { VERSION = 2 };

enum { SETTINGS, STEERING, FLOW, RANKS, PROBE, MAPS, HAZARD, SECTION_COUNT };
static const char *const section_tags[SECTION_COUNT] = {"settings", "steering", "flow",  "ranks",
                                                        "probe",    "maps",     "hazard"};

static void put_head(const bl_state *state, size_t flow_size, bl_buffer *head) {
  bl_buffer steering = {0};
  bl_buffer_put_integer(&steering, state->steering_count);
  for (size_t i = 0; i < state->steering_count; i++) {
    bl_buffer_put_integer(&steering, (uint64_t)state->steering[i].step);
    bl_buffer_put_number(&steering, state->steering[i].time);
    bl_buffer_put_string(&steering, state->steering[i].name);
    bl_buffer_put_number(&steering, state->steering[i].value);
  }
  bl_buffer_begin_record(head, tag, VERSION);
  bl_buffer_put_section(head, section_tags[SETTINGS], &state->identity);
  bl_buffer_put_section(head, section_tags[STEERING], &steering);
  if (state->problem->flow.team) {
    bl_buffer_begin_section(head, section_tags[RANKS], sizeof(uint64_t));
    bl_buffer_put_integer(head, (uint64_t)bl_team_size(state->problem->flow.team));
  }
  if (bl_state_is_sampled(state) || state->solver->is_on_given_bed) {
    bl_buffer_begin_section(head, section_tags[PROBE], sizeof(uint64_t));
    bl_buffer_put_integer(head, state->solver->is_on_given_bed);
  }
  bl_buffer maps = {0}, hazard = {0};
  bl_maps_save(&state->maps, &maps, &hazard);
  if (state->maps.pixels.columns) bl_buffer_put_section(head, section_tags[MAPS], &maps);
  if (bl_maps_has(&state->maps, BL_MAX_HAZARD))
    bl_buffer_put_section(head, section_tags[HAZARD], &hazard);
  bl_buffer_free(&maps);
  bl_buffer_free(&hazard);
  bl_buffer_begin_section(head, section_tags[FLOW], flow_size);
  bl_buffer_free(&steering);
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
  const barolag_status status = simulation->state.solver->scheme->save(
      simulation->state.solver, &flow_bytes, &flow_size, error);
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

static bl_steering read_steering(bl_cursor *contents) {
  bl_steering steering;
  steering.step = (int64_t)bl_cursor_integer(contents);
  steering.time = bl_cursor_number(contents);
  steering.name = bl_cursor_string(contents);
  steering.value = bl_cursor_number(contents);
  return steering;
}

static barolag_status replay_steering(bl_state *state, bl_cursor *contents, bl_error *error) {
  for (uint64_t left = bl_cursor_integer(contents); left > 0 && !contents->damaged; left--) {
    const bl_steering steering = read_steering(contents);
    if (!contents->damaged) BL_TRY(bl_state_steer(state, steering, error));
  }
  return contents->damaged || contents->size ? refuse_damage(error) : BAROLAG_OK;
}

/* Version 1 has the same contents one after another, without tags. */
static barolag_status find_sections(bl_cursor part, bool is_sound, bl_cursor section[SECTION_COUNT],
                                    bl_error *error) {
  bl_cursor contents;
  uint64_t version = 0;
  BL_TRY(bl_record_open(part.bytes, part.size, tag, VERSION, is_sound, &version, &contents, error));
  if (version > 1) return bl_cursor_sections(contents, section_tags, SECTION_COUNT, section, error);
  section[RANKS] = section[PROBE] = section[MAPS] = section[HAZARD] = (bl_cursor){0};
  section[SETTINGS] = bl_cursor_block(&contents);
  section[STEERING] = contents;
  for (uint64_t left = bl_cursor_integer(&contents); left > 0 && !contents.damaged; left--)
    read_steering(&contents);
  section[STEERING].size -= contents.size;
  section[FLOW] = bl_cursor_block(&contents);
  return contents.damaged || contents.size ? BL_FAIL(error, BAROLAG_ERROR_INPUT, "it is damaged")
                                           : BAROLAG_OK;
}

static barolag_status open_part(bl_saved saved, int part, bl_cursor section[SECTION_COUNT],
                                bl_error *error) {
  if (find_sections(saved.part[part], saved.is_sound, section, error) == BAROLAG_OK)
    return BAROLAG_OK;
  bl_error_prefix(error, "cannot use the saved state");
  return BAROLAG_ERROR_INPUT;
}

/* A lone state of several ranks' is this rank's own. */
static barolag_status restore_parts(bl_state *state, bl_saved saved, uint64_t ranks,
                                    bl_error *error) {
  const bl_standing own = bl_team_standing(state->problem->flow.team);
  if (ranks != (uint64_t)saved.count && !(saved.count == 1 && ranks == (uint64_t)own.size))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the saved state is one rank's share of %llu, and cannot be restored on %d",
                   (unsigned long long)ranks, own.size);
  bl_saved_part *parts = NULL;
  barolag_status status = BL_RENEW(parts, ranks) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
  for (int k = 0; status == BAROLAG_OK && k < saved.count; k++) {
    bl_cursor section[SECTION_COUNT];
    status = open_part((bl_saved){saved.part, saved.count, true}, k, section, error);
    if (status == BAROLAG_OK)
      status = bl_maps_restore(&state->maps, section[MAPS], section[HAZARD], error);
    if (status == BAROLAG_OK)
      parts[ranks == (uint64_t)saved.count ? k : own.rank] =
          (bl_saved_part){(const unsigned char *)section[FLOW].bytes, section[FLOW].size};
  }
  if (status == BAROLAG_OK)
    status = bl_solver_create(&state->solver, &state->problem->flow, parts, (int)ranks, error);
  free(parts);
  return status;
}

static barolag_status identify(bl_state *state, const bl_cursor *saved, bl_error *error) {
  BL_TRY(bl_fields_follow(state->problem->fields, saved, error));
  bl_buffer_clear(&state->identity);
  bl_problem_identify(state->problem, &state->identity);
  return bl_buffer_check(&state->identity, error);
}

barolag_status bl_state_restore(bl_state *state, bl_saved saved, bl_error *error) {
  bl_cursor section[SECTION_COUNT];
  BL_TRY(open_part(saved, 0, section, error));
  if (!section[SETTINGS].size) return refuse_damage(error);
  BL_TRY(bl_problem_follow(state->problem, section[SETTINGS], error));
  BL_TRY(identify(state, &section[SETTINGS], error));
  const bl_cursor identity = {.bytes = state->identity.bytes, .size = state->identity.size};
  BL_TRY(bl_problem_compare(state->problem, identity, section[SETTINGS], error));
  BL_TRY(identify(state, NULL, error));
  BL_TRY(replay_steering(state, &section[STEERING], error));
  BL_TRY(restore_parts(state, saved, section[RANKS].bytes ? bl_cursor_integer(&section[RANKS]) : 1,
                       error));
  state->solver->is_on_given_bed = bl_cursor_integer(&section[PROBE]);
  return BAROLAG_OK;
}
