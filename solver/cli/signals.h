/* Signals that ask a run to stop at its next step. */
#ifndef BL_SIGNALS_H
#define BL_SIGNALS_H

#include "support/team.h"

void bl_signals_install(void);
/* The name of the signal that came, or NULL. */
const char *bl_signals_received(bl_team *team);

#endif
