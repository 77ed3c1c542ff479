#include "cli/launch.h"

#include <stdlib.h>
#include <string.h>

static const bl_network *network;

/* Open MPI's, those of MPICH and its kin, and srun's. */
static long read_first_of(const char *const names[3], long otherwise) {
  for (int k = 0; k < 3; k++) {
    const char *value = getenv(names[k]);
    if (value && *value) return strtol(value, NULL, 10);
  }
  return otherwise;
}

bool bl_launch_has_peers(void) {
  const char *choice = getenv("BAROLAG_MPI");
  if (choice && strcmp(choice, "off") == 0) return false;
  return read_first_of((const char *[]){"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"},
                       1) > 1;
}

bool bl_launch_is_first(void) {
  return !bl_launch_has_peers() ||
         !read_first_of((const char *[]){"OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID"}, 0);
}

barolag_status bl_launch_join(int64_t *communicator, bl_error *error) {
  const bl_network *loaded = NULL;
  BL_TRY(bl_network_load(&loaded, error));
  BL_TRY(loaded->start(communicator, error));
  network = loaded;
  return BAROLAG_OK;
}

void bl_launch_finish(void) {
  if (network) network->finish();
}
