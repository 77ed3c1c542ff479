/* Stands in for libFuzzer in ordinary builds: runs a target on its seeds and on seeded mutations
 * of them. Usage: PROGRAM MUTATIONS SEED_FILE... */
#include <gsl/gsl_rng.h>
#include <stdio.h>
#include <stdlib.h>

#include "fuzz.h"

static void mutate(gsl_rng *random, const bl_buffer *seed, bl_buffer *input) {
  bl_buffer_clear(input);
  bl_buffer_add(input, seed->bytes, seed->size);
  for (unsigned long left = 1 + gsl_rng_uniform_int(random, 3); left && input->size; left--) {
    const size_t place = gsl_rng_uniform_int(random, input->size);
    const unsigned long kind = gsl_rng_uniform_int(random, 8);
    if (kind == 0)
      input->size = place;
    else if (kind < 3)
      input->bytes[place] = (char)gsl_rng_uniform_int(random, 256);
    else
      input->bytes[place] = seed->bytes[gsl_rng_uniform_int(random, seed->size)];
  }
}

int main(int count, char **arguments) {
  REQUIRE(count > 2);
  const long mutations = strtol(arguments[1], NULL, 10);
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  bl_buffer seed = {0};
  bl_buffer input = {0};
  for (int i = 2; i < count; i++) {
    bl_error error;
    REQUIRE(bl_file_read(arguments[i], 1 << 20, &seed, &error) == BAROLAG_OK);
    LLVMFuzzerTestOneInput((const uint8_t *)seed.bytes, seed.size);
    for (long k = 0; k < mutations; k++) {
      mutate(random, &seed, &input);
      LLVMFuzzerTestOneInput((const uint8_t *)input.bytes, input.size);
    }
  }
  printf("%ld inputs\n", (count - 2) * (mutations + 1));
  bl_buffer_free(&seed);
  bl_buffer_free(&input);
  gsl_rng_free(random);
  return 0;
}
