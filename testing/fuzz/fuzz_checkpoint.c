/* Checkpoint files, with their checksums mended after the damage so that the parsers see it. */
#include <stdlib.h>

#include "fuzz.h"
#include "output/checkpoint.h"
#include "stored.h"

static void read_sound_checkpoint(stored_run *run) {
  const char *scratch = getenv("TMPDIR");
  bl_path path = bl_path_format("%s/barolag-fuzz-XXXXXX", scratch ? scratch : "/tmp");
  bl_error error;
  bl_folder folder;
  bl_frame frames[] = {{0, 7, false}, {0.5, 2, false}};
  const bl_ledger ledger = {.frame_count = 2, .frames = frames};
  REQUIRE(mkdtemp(path.text) && !bl_folder_open(&folder, path.text, &error));
  REQUIRE(!bl_checkpoint_write(&folder, &ledger, run->simulation, &error));
  REQUIRE(!bl_file_read(bl_folder_file(&folder, BL_CHECKPOINT_FILE).text, 1 << 16, &run->sound,
                        &error));
  REQUIRE(!bl_folder_clear(&folder, &error));
  folder.is_new = true;
  bl_folder_close(&folder);
}

static void reseal(bl_buffer *record) {
  if (record->size < sizeof(uint64_t)) return;
  record->size -= sizeof(uint64_t);
  bl_buffer_seal_record(record);
}

static void restore(const stored_run *run, bl_cursor state) {
  bl_buffer record = {0};
  bl_buffer_add(&record, state.bytes, state.size);
  reseal(&record);
  barolag_simulation *simulation = barolag_simulation_create();
  barolag_simulation_set_threads(simulation, 1);
  const barolag_status status =
      barolag_simulation_restore(simulation, run->source, record.bytes, record.size);
  if (status != BAROLAG_ERROR_SOLVE && fuzz_accepted(status, &simulation->error))
    stored_use(simulation->state.solver);
  barolag_simulation_destroy(simulation);
  bl_buffer_free(&record);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (!size) return 0;
  stored_run *run = stored_run_pick(data[0]);
  if (!run->sound.size) read_sound_checkpoint(run);
  bl_buffer bytes = {0};
  bl_buffer_add(&bytes, run->sound.bytes, run->sound.size);
  fuzz_edit(&bytes, data + 1, size - 1);
  reseal(&bytes);
  bl_error error = {""};
  bl_ledger ledger = {0};
  bl_checkpoint checkpoint = {0};
  const barolag_status status = bl_checkpoint_parse(
      (bl_cursor){.bytes = bytes.bytes, .size = bytes.size}, false, &ledger, &checkpoint, &error);
  REQUIRE(status == BAROLAG_OK || size > 1);
  if (fuzz_accepted(status, &error)) restore(run, *checkpoint.states);
  bl_checkpoint_free(&checkpoint);
  bl_ledger_free(&ledger);
  bl_buffer_free(&bytes);
  return 0;
}
