/* Finding out whether mpirun or srun started this process, and joining the others. */
#ifndef BL_LAUNCH_H
#define BL_LAUNCH_H

#include "support/team.h"

/* What the launcher's variables tell, before MPI starts. */
bool bl_launch_has_peers(void);
bool bl_launch_is_first(void);

/* Starts MPI. */
barolag_status bl_launch_join(int64_t *communicator, bl_error *error);
void bl_launch_finish(void);

#endif
