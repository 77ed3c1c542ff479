/* What the command needs of an in-situ session, beyond the public API. */
#ifndef BL_INSITU_H
#define BL_INSITU_H

#include "insitu/adaptor.h"

/* Before the start. `description` is as `movie` in bl_insitu_host, and must outlive the session. */
void bl_insitu_add_movie(barolag_insitu *insitu, const char *description);

/* As barolag_insitu_execute, for those that are `due`. With none, it only loads the scripts. */
barolag_status bl_insitu_show(barolag_insitu *insitu, barolag_simulation *simulation, int due,
                              int *requests);

#endif
