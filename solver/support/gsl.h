/* GSL's own handler of errors aborts the process, as when memory runs out. */
#ifndef BL_GSL_H
#define BL_GSL_H

#include <gsl/gsl_errno.h>

/* Call it before the first use of GSL that can fail. A failure is then only a status or NULL. */
static inline void bl_gsl_never_abort(void) {
  gsl_set_error_handler_off();
}

#endif
