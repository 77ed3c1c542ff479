#include "output/checkpoint.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

/* Files of version 1 begin with the second tag. */
static const char tag[] = "BLGCHECK", first_tag[] = "bl_grid_";
enum { VERSION = 2 };

enum { LEDGER, STATE, STATES, SECTION_COUNT };
static const char *const section_tags[SECTION_COUNT] = {"ledger", "state", "states"};

void bl_ledger_free(bl_ledger *ledger) {
  free(ledger->frames);
  *ledger = (bl_ledger){0};
}

barolag_status bl_ledger_add_frame(bl_ledger *ledger, bl_frame frame, bl_error *error) {
  if (!BL_RESERVE(ledger->frames, ledger->frame_capacity, ledger->frame_count + 1))
    return BL_OUT_OF_MEMORY(error);
  ledger->frames[ledger->frame_count++] = frame;
  return BAROLAG_OK;
}

#define BIT(constant, name, saved, usual, bit, ...) bit,
static const uint64_t channel_bits[] = {BL_CHANNELS(BIT)};

static uint64_t bits_of(bl_frame frame) {
  uint64_t bits = frame.is_in_pieces ? BL_IN_PIECES : 0;
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    if (frame.channels >> channel & 1) bits |= channel_bits[channel];
  return bits;
}

static bl_frame read_frame(bl_cursor *contents) {
  bl_frame frame = {.time = bl_cursor_number(contents)};
  const uint64_t bits = bl_cursor_integer(contents);
  frame.is_in_pieces = bits & BL_IN_PIECES;
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    if (bits & channel_bits[channel]) frame.channels |= 1U << channel;
  contents->damaged |= !isfinite(frame.time) || bits != bits_of(frame);
  return frame;
}

static void put_ledger(const bl_ledger *ledger, bl_buffer *head) {
  bl_buffer_put_number(head, ledger->setup_seconds);
  bl_buffer_put_number(head, ledger->step_seconds);
  bl_buffer_put_number(head, ledger->output_seconds);
  bl_buffer_put_integer(head, ledger->frame_count);
  for (size_t i = 0; i < ledger->frame_count; i++) {
    bl_buffer_put_number(head, ledger->frames[i].time);
    bl_buffer_put_integer(head, bits_of(ledger->frames[i]));
  }
}

static void put_head(const bl_ledger *ledger, int section, size_t size, bl_buffer *head) {
  bl_buffer_begin_record(head, tag, VERSION);
  bl_buffer ledger_bytes = {0};
  put_ledger(ledger, &ledger_bytes);
  bl_buffer_put_section(head, section_tags[LEDGER], &ledger_bytes);
  bl_buffer_free(&ledger_bytes);
  bl_buffer_begin_section(head, section_tags[section], size);
}

static barolag_status write_alone(const bl_ledger *ledger, bl_cursor state, const char *path,
                                  const char *keep_as, bl_error *error) {
  bl_buffer piece = {0};
  put_head(ledger, STATE, state.size, &piece);
  const uint32_t checksum =
      bl_checksum(bl_checksum(0, piece.bytes, piece.size), state.bytes, state.size);
  bl_file file;
  bl_file_begin(&file, path);
  bl_file_drain(&file, &piece);
  bl_file_add(&file, state.bytes, state.size);
  bl_buffer_put_integer(&piece, checksum);
  bl_file_drain(&file, &piece);
  bl_buffer_free(&piece);
  return bl_file_commit(&file, keep_as, error);
}

/* Each rank writes its state as a block. The first puts the head before its own, and the checksum
 * after all. */
static barolag_status write_together(bl_team *team, const bl_ledger *ledger, bl_cursor state,
                                     const char *path, const char *keep_as, bl_error *error) {
  const bool is_first = bl_team_rank(team) == 0;
  const size_t blocks = (size_t)bl_team_sum(team, (double)(sizeof(uint64_t) + state.size));
  bl_buffer lead = {0}, tail = {0};
  if (is_first) put_head(ledger, STATES, blocks, &lead);
  bl_buffer_put_integer(&lead, state.size);
  const size_t size = lead.size + state.size;
  const uint64_t start = (uint64_t)bl_team_sum_before(team, (int64_t)size);
  const uint32_t own = bl_checksum(bl_checksum(0, lead.bytes, lead.size), state.bytes, state.size);
  bl_buffer_put_integer(&tail, bl_shared_checksum(team, 0, own, size));
  const bl_extent extents[] = {{start, lead.bytes, lead.size},
                               {start + lead.size, state.bytes, state.size},
                               {lead.size - sizeof(uint64_t) + blocks, tail.bytes, tail.size}};
  const barolag_status status =
      lead.out_of_memory || tail.out_of_memory
          ? BL_OUT_OF_MEMORY(error)
          : bl_shared_write(team, path, keep_as, extents, is_first ? 3 : 2, error);
  bl_buffer_free(&lead);
  bl_buffer_free(&tail);
  return status;
}

barolag_status bl_checkpoint_write(const bl_folder *folder, const bl_ledger *ledger,
                                   barolag_simulation *simulation, bl_error *error) {
  bl_team *team = simulation->team;
  const void *bytes = NULL;
  size_t size = 0;
  barolag_status status = barolag_simulation_save(simulation, &bytes, &size);
  if (status != BAROLAG_OK) *error = simulation->error;
  BL_TRY(bl_team_agree(team, status, error));
  const bl_cursor state = {.bytes = bytes, .size = size};
  const bl_path path = bl_folder_file(folder, BL_CHECKPOINT_FILE);
  const bl_path previous = bl_folder_file(folder, BL_PREVIOUS_CHECKPOINT_FILE);
  status = team ? write_together(team, ledger, state, path.text, previous.text, error)
                : write_alone(ledger, state, path.text, previous.text, error);
  bl_buffer_free(&simulation->saved);
  if (status == BAROLAG_OK && bl_team_rank(team) == 0) bl_folder_sync(folder->path.text);
  return status;
}

void bl_checkpoint_free(bl_checkpoint *checkpoint) {
  bl_buffer_free(&checkpoint->contents);
  bl_mapping_close(&checkpoint->mapping);
  free(checkpoint->states);
  checkpoint->states = NULL;
  checkpoint->state_count = 0;
}

/* From the one state, or else from the blocks of several. */
static barolag_status list_states(bl_cursor one, bl_cursor blocks, bl_checkpoint *checkpoint,
                                  bl_error *error) {
  size_t count = one.bytes != NULL;
  bl_cursor rest = blocks;
  for (; rest.size && !rest.damaged; count++) bl_cursor_block(&rest);
  if (!count || count > INT32_MAX || rest.damaged || (one.bytes && blocks.bytes))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it is damaged");
  if (!BL_RESIZE(checkpoint->states, count)) return BL_OUT_OF_MEMORY(error);
  for (size_t k = 0; k < count; k++)
    checkpoint->states[k] = one.bytes ? one : bl_cursor_block(&blocks);
  checkpoint->state_count = (int)count;
  return BAROLAG_OK;
}

barolag_status bl_checkpoint_parse(bl_cursor bytes, bool is_sound, bl_ledger *ledger,
                                   bl_checkpoint *checkpoint, bl_error *error) {
  bl_cursor contents;
  bl_cursor section[SECTION_COUNT] = {{0}};
  uint64_t version = 0;
  const bool is_first =
      bytes.size >= strlen(first_tag) && memcmp(bytes.bytes, first_tag, strlen(first_tag)) == 0;
  BL_TRY(bl_record_open(bytes.bytes, bytes.size, is_first ? first_tag : tag, VERSION, is_sound,
                        &version, &contents, error));
  if (version > 1) {
    BL_TRY(bl_cursor_sections(contents, section_tags, SECTION_COUNT, section, error));
    contents = section[LEDGER];
  }
  ledger->setup_seconds = bl_cursor_number(&contents);
  ledger->step_seconds = bl_cursor_number(&contents);
  ledger->output_seconds = bl_cursor_number(&contents);
  ledger->frame_count = 0;
  for (uint64_t left = bl_cursor_integer(&contents); left > 0 && !contents.damaged; left--)
    BL_TRY(bl_ledger_add_frame(ledger, read_frame(&contents), error));
  if (version == 1) section[STATE] = bl_cursor_block(&contents);
  if (contents.damaged || contents.size)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it is damaged");
  return list_states(section[STATE], section[STATES], checkpoint, error);
}

/* Each rank tests a share of the bytes. */
static bool is_sound_together(bl_team *team, const bl_mapping *file) {
  if (file->size < sizeof(uint64_t)) return false;
  const size_t size = file->size - sizeof(uint64_t);
  return bl_mapping_checksum(team, file, size) ==
         bl_cursor_integer(&(bl_cursor){.bytes = file->bytes + size, .size = sizeof(uint64_t)});
}

static barolag_status read_one(bl_team *team, const bl_folder *folder, const char *name,
                               bl_checkpoint *checkpoint, bl_ledger *ledger, bl_error *error) {
  const bl_path path = bl_folder_file(folder, name);
  const bl_buffer *contents = &checkpoint->contents;
  const bl_mapping *file = &checkpoint->mapping;
  BL_TRY(team ? bl_team_agree(team, bl_mapping_open(&checkpoint->mapping, path.text, error), error)
              : bl_file_read(path.text, PTRDIFF_MAX, &checkpoint->contents, error));
  const bl_cursor bytes = {.bytes = team ? file->bytes : contents->bytes,
                           .size = team ? file->size : contents->size};
  const barolag_status status =
      bl_checkpoint_parse(bytes, team && is_sound_together(team, file), ledger, checkpoint, error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "cannot use %s", path.text);
  return status;
}

barolag_status bl_checkpoint_read(bl_team *team, const bl_folder *folder, bl_checkpoint *checkpoint,
                                  bl_ledger *ledger, bl_error *error) {
  const bool has_previous = bl_team_any(team, bl_folder_has(folder, BL_PREVIOUS_CHECKPOINT_FILE));
  if (!has_previous && !bl_team_any(team, bl_folder_has(folder, BL_CHECKPOINT_FILE)))
    return BAROLAG_OK;
  barolag_status status = read_one(team, folder, BL_CHECKPOINT_FILE, checkpoint, ledger, error);
  if (status != BAROLAG_ERROR_INPUT || !has_previous) return status;
  checkpoint->warning = *error;
  status = read_one(team, folder, BL_PREVIOUS_CHECKPOINT_FILE, checkpoint, ledger, error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s; and", checkpoint->warning.message);
  return status;
}
