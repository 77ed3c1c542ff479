#include "output/listing.h"

#include "support/clock.h"

/* A line takes about 80 bytes, and the smallest frame about 5000. So with a batch of one frame in
 * this many, the lists take no more writing than the frames do. */
enum { LINES_FOR_A_FRAME = 64 };
/* Seconds, for those who watch a run. */
static const double longest_delay = 1;

bool bl_listing_is_due(const bl_listing *listing) {
  const size_t waiting = listing->whole - listing->listed;
  return waiting && (waiting * LINES_FOR_A_FRAME >= listing->whole ||
                     bl_wall_seconds() - listing->listed_at >= longest_delay);
}

static bl_path name_of(barolag_channel channel) {
  return bl_path_format("%s.pvd", barolag_channel_name(channel));
}

unsigned bl_ledger_channels(const bl_ledger *ledger, size_t first, size_t end) {
  unsigned channels = 0;
  for (size_t i = first; i < end; i++) channels |= ledger->frames[i].channels;
  return channels;
}

static void draft(bl_file *file, const bl_folder *folder, const bl_ledger *ledger,
                  barolag_channel channel, size_t count) {
  bl_buffer xml = {0};
  bl_buffer_text(&xml, "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n"
                       "<Collection>\n");
  for (size_t i = 0; i < count; i++) {
    const bl_frame frame = ledger->frames[i];
    if (!(frame.channels >> channel & 1)) continue;
    bl_buffer_printf(&xml, "<DataSet timestep=\"%.17g\" part=\"0\" file=\"%s.%s\"/>\n", frame.time,
                     bl_frame_stem(channel, i).text, frame.is_in_pieces ? "pvtu" : "vtu");
  }
  bl_buffer_text(&xml, "</Collection>\n</VTKFile>\n");
  bl_file_begin(file, bl_folder_file(folder, name_of(channel).text).text);
  bl_file_drain(file, &xml);
  bl_file_close(file);
  bl_buffer_free(&xml);
}

/* All are written before any gets its name, so that they change together, or not at all. */
barolag_status bl_listing_update(bl_listing *listing, const bl_folder *folder,
                                 const bl_ledger *ledger, bl_error *error) {
  const unsigned changed = bl_ledger_channels(ledger, listing->listed, listing->whole);
  bl_file files[BL_CHANNEL_COUNT];
  int count = 0;
  barolag_status status = BAROLAG_OK;
  for (int channel = 0; status == BAROLAG_OK && channel < BL_CHANNEL_COUNT; channel++) {
    if (!(changed >> channel & 1)) continue;
    bl_file *file = &files[count++];
    draft(file, folder, ledger, channel, listing->whole);
    if (file->cause) status = bl_write_failure(file->path.text, file->cause, error);
  }
  for (bl_file *file = files; file < files + count; file++)
    if (status == BAROLAG_OK)
      status = bl_file_commit(file, NULL, error);
    else
      bl_file_discard(file);
  if (status != BAROLAG_OK) return status;
  listing->listed = listing->whole;
  listing->listed_at = bl_wall_seconds();
  return BAROLAG_OK;
}

barolag_status bl_listing_restore(bl_listing *listing, const bl_folder *folder,
                                  const bl_ledger *ledger, bl_error *error) {
  *listing = (bl_listing){.whole = ledger->frame_count};
  const unsigned saved = bl_ledger_channels(ledger, 0, ledger->frame_count);
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    if (bl_channel_is_savable(channel) && !(saved >> channel & 1))
      BL_TRY(bl_folder_remove(folder, name_of(channel).text, error));
  return bl_listing_update(listing, folder, ledger, error);
}
