#include "output/checkpoint.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/simulation.h"
#include "support/memory.h"

/* Files of version 1 begin with the second tag. */
static const char tag[] = "BLGCHECK", first_tag[] = "bl_grid_";
enum { VERSION = 2 };

enum { LEDGER, STATE, SECTION_COUNT };
static const char *const section_tags[SECTION_COUNT] = {"ledger", "state"};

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

static void put_ledger(const bl_ledger *ledger, bl_buffer *head) {
  bl_buffer_put_number(head, ledger->setup_seconds);
  bl_buffer_put_number(head, ledger->step_seconds);
  bl_buffer_put_number(head, ledger->output_seconds);
  bl_buffer_put_integer(head, ledger->frame_count);
  for (size_t i = 0; i < ledger->frame_count; i++) {
    bl_buffer_put_number(head, ledger->frames[i].time);
    bl_buffer_put_integer(head, ledger->frames[i].channels);
  }
}

barolag_status bl_checkpoint_write(const bl_folder *folder, const bl_ledger *ledger,
                                   barolag_simulation *simulation, bl_error *error) {
  const void *state = NULL;
  size_t size = 0;
  const barolag_status saved = barolag_simulation_save(simulation, &state, &size);
  if (saved != BAROLAG_OK) return BL_FAIL(error, saved, "%s", simulation->error.message);
  bl_buffer piece = {0};
  bl_buffer_begin_record(&piece, tag, VERSION);
  bl_buffer ledger_bytes = {0};
  put_ledger(ledger, &ledger_bytes);
  bl_buffer_put_section(&piece, section_tags[LEDGER], &ledger_bytes);
  bl_buffer_free(&ledger_bytes);
  bl_buffer_begin_section(&piece, section_tags[STATE], size);
  const uint32_t checksum = bl_checksum(bl_checksum(0, piece.bytes, piece.size), state, size);
  bl_file file;
  bl_file_begin(&file, bl_folder_file(folder, BL_CHECKPOINT_FILE).text);
  bl_file_drain(&file, &piece);
  bl_file_add(&file, state, size);
  bl_buffer_put_integer(&piece, checksum);
  bl_file_drain(&file, &piece);
  bl_buffer_free(&piece);
  bl_buffer_free(&simulation->saved);
  BL_TRY(bl_file_commit(&file, bl_folder_file(folder, BL_PREVIOUS_CHECKPOINT_FILE).text, error));
  bl_folder_sync(folder->path.text);
  return BAROLAG_OK;
}

barolag_status bl_checkpoint_parse(const void *bytes, size_t size, bl_ledger *ledger,
                                   bl_cursor *state, bl_error *error) {
  bl_cursor contents;
  bl_cursor section[SECTION_COUNT];
  uint64_t version = 0;
  const bool is_first =
      size >= strlen(first_tag) && memcmp(bytes, first_tag, strlen(first_tag)) == 0;
  BL_TRY(
      bl_record_open(bytes, size, is_first ? first_tag : tag, VERSION, &version, &contents, error));
  if (version > 1) {
    BL_TRY(bl_cursor_sections(contents, section_tags, SECTION_COUNT, section, error));
    contents = section[LEDGER];
  }
  ledger->setup_seconds = bl_cursor_number(&contents);
  ledger->step_seconds = bl_cursor_number(&contents);
  ledger->output_seconds = bl_cursor_number(&contents);
  ledger->frame_count = 0;
  for (uint64_t left = bl_cursor_integer(&contents); left > 0 && !contents.damaged; left--) {
    const double time = bl_cursor_number(&contents);
    const uint64_t channels = bl_cursor_integer(&contents);
    contents.damaged |= !isfinite(time) || channels >> BL_CHANNEL_COUNT;
    BL_TRY(bl_ledger_add_frame(ledger, (bl_frame){time, (unsigned)channels}, error));
  }
  *state = version > 1 ? section[STATE] : bl_cursor_block(&contents);
  if (!state->bytes || contents.damaged || contents.size)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it is damaged");
  return BAROLAG_OK;
}

static barolag_status read_one(const bl_folder *folder, const char *name, bl_checkpoint *checkpoint,
                               bl_ledger *ledger, bl_error *error) {
  const bl_path path = bl_folder_file(folder, name);
  bl_buffer *contents = &checkpoint->contents;
  BL_TRY(bl_file_read(path.text, PTRDIFF_MAX, contents, error));
  const barolag_status status =
      bl_checkpoint_parse(contents->bytes, contents->size, ledger, &checkpoint->state, error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "cannot use %s", path.text);
  return status;
}

barolag_status bl_checkpoint_read(const bl_folder *folder, bl_checkpoint *checkpoint,
                                  bl_ledger *ledger, bl_error *error) {
  *checkpoint = (bl_checkpoint){0};
  const bool has_previous = bl_folder_has(folder, BL_PREVIOUS_CHECKPOINT_FILE);
  if (!has_previous && !bl_folder_has(folder, BL_CHECKPOINT_FILE)) return BAROLAG_OK;
  barolag_status status = read_one(folder, BL_CHECKPOINT_FILE, checkpoint, ledger, error);
  if (status != BAROLAG_ERROR_INPUT || !has_previous) return status;
  checkpoint->warning = *error;
  status = read_one(folder, BL_PREVIOUS_CHECKPOINT_FILE, checkpoint, ledger, error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s; and", checkpoint->warning.message);
  return status;
}
