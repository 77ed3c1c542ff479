/* Users' fields, seen from the solver's coordinates. */
#ifndef BL_FIELD_H
#define BL_FIELD_H

#include "geometry/domain.h"
#include "placement/interval.h"

typedef struct {
  double density, pressure;
} bl_fluid;

/* A function of place and time. Absent if `value` is NULL. It must be defined a little outside the
 * domain too, where particles may stray. */
typedef struct {
  const char *name; /* with its place, for messages: "case.ini:12: initial.density" */
  barolag_field_function value;
  void (*gradient)(void *context, const double point[3], double time, double gradient[3]);
  void *context; /* `gradient` may be NULL: it is then taken by differences */
  bool depends_on_time;
  bool takes_arrays; /* it gains from a rehearsal */
  bool is_reentrant; /* false if it runs a user's callback, which stays on the calling thread */
  /* Gives each thread its scratch space, and returns how many have one. NULL if none is needed. */
  int (*prepare)(void *context, int threads);
  /* In place of `value` and `gradient`, for a field that may depend on a particle's tracers. */
  double (*value_for)(void *context, const double point[3], double time, const double *tracers,
                      double gradient[3]);
  /* Bounds it while x, y, z and t vary, on the calling thread only. NULL where that cannot be
   * known, as of a callback. */
  bl_interval (*bound)(void *context, const bl_interval where[BL_AXES]);
  /* Of a field that depends on the fluid, else NULL. Its `value` and `bound` are then those where
   * there is none. */
  double (*value_in)(void *context, const double point[3], double time, bl_fluid fluid);
  bl_interval (*bound_in)(void *context, const bl_interval where[BL_AXES], bl_fluid fluid);
} bl_field;

/* A field that depends on the fluid, in one state of that. */
typedef struct {
  bl_field field;
  const bl_field *given;
  bl_fluid fluid;
} bl_immersed_field;

/* Returns the member `field`, or the given one if that does not depend on the fluid. */
const bl_field *bl_field_immerse(bl_immersed_field *immersed, const bl_field *given,
                                 bl_fluid fluid);

/* Of the domain's diameter; it balances truncation against rounding, at about 1e-10 each. */
static const double bl_difference_step = 2e-6;

/* How many of `threads` may evaluate the field at once, all to the same bits: 1 unless it is
 * reentrant or absent, and fewer than asked if memory is short. Call it before each shared loop, as
 * in bl_for_chunks(bl_field_threads(field, threads), ...); only the first call costs anything. */
int bl_field_threads(const bl_field *field, int threads);

/* Runs the statement that follows. If the field takes arrays it first rehearses that, with values
 * of 1, so that the field learns which points will be asked for. The statement must bear being run
 * twice, must stay on the calling thread, and must not jump out. */
#define BL_REHEARSED(field)                                                                        \
  for (int pass_ = bl_begin_rehearsal(field); pass_; pass_ = bl_end_pass(pass_))
/* The same, for a statement that is only to be rehearsed. */
#define BL_REHEARSE(field) BL_REHEARSED(field) if (pass_ == 2)
int bl_begin_rehearsal(const bl_field *field);
int bl_end_pass(int pass);
bool bl_is_rehearsing(void);

double bl_field_at(const bl_field *field, const bl_domain *domain, const double at[3], double time);
double bl_field_in(const bl_field *field, const bl_domain *domain, const double at[3], double time,
                   bl_fluid fluid);
void bl_field_gradient(const bl_field *field, const bl_domain *domain, const double at[3],
                       double time, double gradient[3]);

/* An input error that names the field, the place and the value, which "must be `rule`". */
barolag_status bl_field_refuse(const bl_field *field, const bl_domain *domain, const double at[3],
                               double value, const char *rule, bl_error *error);

#endif
