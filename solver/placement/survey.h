/* A first look at a density, on a regular grid. */
#ifndef BL_SURVEY_H
#define BL_SURVEY_H

#include "integrals/law.h"
#include "placement/field.h"

typedef struct {
  double low[3], high[3];
} bl_box;

bl_box bl_box_of_domain(const bl_domain *domain);
double bl_box_volume(const bl_box *box, int dimension);
/* Along the longest side, whose axis it returns. */
int bl_box_halve(const bl_box *box, bl_box half[2]);

/* A field that must be zero or positive in a domain, at one time. */
typedef struct {
  const bl_field *field;
  const bl_domain *domain;
  double time;
  int threads;
} bl_density;

/* An input error that names the place, unless the value is one that a density may have. */
barolag_status bl_density_check(const bl_density *density, const double at[3], double value,
                                bl_error *error);

typedef struct {
  bl_box box;  /* outside it the density is taken to be 0 */
  bl_box wet;  /* a part of it, outside which the density is proved to be 0 */
  int side[3]; /* of the grid in the box that found enough of the support */
  double mass;
  double typical;     /* the mass-weighted mean */
  double least, most; /* in the domain */
} bl_survey;

/* Of the usual grid, by dimension: 256 or 64 along the side of a square or a cube. */
static const int bl_survey_samples[4] = {0, 0, 1 << 16, 1 << 18};

/* Refuses a density that is negative or not finite anywhere, or zero everywhere, which leaves the
 * mass at 0. The grid has
 * `samples` points, a power of two, or more if the support is small. Around a small support the
 * box shrinks, if it `may_zoom`. */
barolag_status bl_survey_density(const bl_density *density, int samples, bool may_zoom,
                                 bl_survey *survey, bl_error *error);

/* Calls `visit` on the calling thread with the density at each point of the grid in the domain. */
typedef void (*bl_sample_visitor)(void *context, const double at[3], double value);
barolag_status bl_survey_visit(const bl_density *density, const bl_survey *survey,
                               bl_sample_visitor visit, void *context, bl_error *error);

/* The mass-weighted mean of P'(rho). */
barolag_status bl_survey_sound_squared(const bl_density *density, const bl_survey *survey,
                                       const bl_law *law, double *mean, bl_error *error);

/* Of one box of the grid. */
double bl_survey_box_volume(const bl_survey *survey, int dimension);

#endif
