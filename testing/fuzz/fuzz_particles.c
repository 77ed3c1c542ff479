/* Particle tables: what is accepted is finite, with positive masses. */
#include <math.h>

#include "formats/particle_table.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  bl_buffer text = {0};
  const bool is_text = fuzz_decode(data, size, &text);
  for (int dimension = 2; is_text && dimension <= 3; dimension++) {
    bl_error error = {""};
    bl_particles read;
    if (fuzz_accepted(bl_particles_parse(&read, text.bytes, "p.csv", dimension, true, true,
                                         (const char *[]){"dye", NULL}, &error),
                      &error)) {
      REQUIRE(read.count > 0);
      for (size_t i = 0; i < 3 * read.count; i++)
        REQUIRE(isfinite(read.positions[i]) && read.masses[i / 3] > 0 &&
                (!read.velocities || isfinite(read.velocities[i])));
    }
    bl_particles_free(&read);
  }
  bl_buffer_free(&text);
  return 0;
}
