/* The table of channels, and the bits by which checkpoints know them. */
#include "check.h"
#include "output/checkpoint.h"

#define ROW(constant, name, saved, usual, bit, ...) {BAROLAG_CHANNEL_##constant, saved, usual, bit},
static const struct { int channel, saved, usual, bit; } rows[] = {BL_CHANNELS(ROW)};

static void rows_follow_the_enum_and_have_bits_of_their_own(void **state) {
  (void)state;
  int taken = BL_IN_PIECES;
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++) {
    const int bit = rows[channel].bit;
    assert_int_equal(rows[channel].channel, channel);
    assert_true(rows[channel].usual <= rows[channel].saved);
    assert_int_equal(bit != 0, rows[channel].saved);
    assert_int_equal(bit & (taken | (bit - 1)), 0);
    taken |= bit;
  }
}

/* From a checkpoint that has one frame with these bits. */
static barolag_status read_frame(uint64_t bits, bl_frame *frame) {
  bl_buffer file = {0}, section = {0};
  for (int seconds = 0; seconds < 3; seconds++) bl_buffer_put_number(&section, 0);
  bl_buffer_put_integer(&section, 1);
  bl_buffer_put_number(&section, 0.5);
  bl_buffer_put_integer(&section, bits);
  bl_buffer_begin_record(&file, "BLGCHECK", 2);
  bl_buffer_put_section(&file, "ledger", &section);
  bl_buffer_put_section(&file, "state", &section);
  bl_buffer_seal_record(&file);
  bl_ledger ledger = {0};
  bl_checkpoint checkpoint = {0};
  const barolag_status status =
      bl_checkpoint_parse((bl_cursor){.bytes = file.bytes, .size = file.size}, false, &ledger,
                          &checkpoint, &(bl_error){""});
  if (status == BAROLAG_OK) *frame = ledger.frames[0];
  bl_checkpoint_free(&checkpoint);
  bl_ledger_free(&ledger);
  bl_buffer_free(&section);
  bl_buffer_free(&file);
  return status;
}

static void released_bits_keep_their_meaning(void **state) {
  (void)state;
  const struct {
    uint64_t bits;
    unsigned channels;
    bool is_in_pieces;
  } released[] = {
      {1, 1U << BAROLAG_CHANNEL_CELLS, false},         {2, 1U << BAROLAG_CHANNEL_PARTICLES, false},
      {4, 1U << BAROLAG_CHANNEL_DENSITY, false},       {8, 0, true},
      {16, 1U << BAROLAG_CHANNEL_TERRAIN, false},      {32, 1U << BAROLAG_CHANNEL_FIELDS, false},
      {64, 1U << BAROLAG_CHANNEL_FREE_SURFACE, false}, {128, 1U << BAROLAG_CHANNEL_WALLS, false}};
  bl_frame frame = {0};
  for (size_t i = 0; i < sizeof released / sizeof *released; i++) {
    assert_int_equal(read_frame(released[i].bits, &frame), BAROLAG_OK);
    assert_int_equal(frame.channels, released[i].channels);
    assert_int_equal(frame.is_in_pieces, released[i].is_in_pieces);
  }
  assert_int_equal(read_frame(UINT64_C(1) << 40, &frame), BAROLAG_ERROR_INPUT);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(rows_follow_the_enum_and_have_bits_of_their_own),
      cmocka_unit_test(released_bits_keep_their_meaning)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
