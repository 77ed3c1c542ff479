/* A flow as the rest of the library reads it: by rows in the order of their ids, and at places, in
 * the user's coordinates. model/scheme.h has the meaning of the calls that take a solver. */
#ifndef BL_SAMPLING_H
#define BL_SAMPLING_H

#include "flow/particles/particles.h"

/* ---- rows.c ---- */

int bl_flow_list_columns(const bl_solver *solver, bl_column columns[BL_MOST_COLUMNS_SHOWN]);
void bl_flow_read(const bl_solver *solver, bl_quantity quantity, double *values);
void bl_flow_read_ids(const bl_solver *solver, int64_t *ids);
bool bl_flow_visit_cell(const bl_solver *solver, size_t index, bl_cell_scratch *scratch,
                        bl_piece_visitor visit, void *context);
void bl_flow_sample(const bl_solver *solver, size_t count, const double *head, double *density,
                    double *pressure);

/* ---- profile.c: the flow within one cell, as a linear function about its barycenter. The cell's
 * own density is a paraboloid that suits the scheme, and is far less accurate at a point. ---- */

enum {
  BL_MEAN_DENSITY,
  BL_MEAN_SURFACE,
  BL_MEAN_VELOCITY,
  BL_MEAN_PRESSURE = BL_MEAN_VELOCITY + 3,
  BL_MEAN_COUNT
};

typedef struct {
  double value[BL_MEAN_COUNT];
  double centre[3]; /* the barycenter less the site */
  double relief;    /* how far the given bed may be from level with the one in the mean surface */
} bl_means;

struct bl_sampler {
  bl_means *means;
  size_t capacity;
  bl_cell_scratch *scratch; /* for each thread */
  int scratch_count;
  char *fits; /* of fields.c */
  size_t fit_capacity;
};

typedef struct {
  bl_reading at_site;
  double slope[BL_MEAN_COUNT][3]; /* the surface's is that of the height */
  const bl_law *law;              /* at a front, where the height is U'(rho); else NULL */
} bl_profile;

void bl_sampler_destroy(bl_sampler *sampler);
/* At the start: whether the water was laid on the bed as given, or on the rounded one. */
bool bl_flow_starts_on_given_bed(const bl_flow *flow);
bool bl_flow_find_bed_rise(const bl_solver *solver, const double point[3], double *rise);
/* Fills the means of the ghosts, and of all own rows if asked. False if memory ran out. */
bool bl_flow_measure_means(bl_flow *flow, bool of_all);
/* After that: scratch space for so many threads, and whether memory has sufficed for them. */
bool bl_flow_lend_scratch(bl_flow *flow, int threads);
bool bl_flow_check_scratch(bl_flow *flow);
/* Fills the means of a cell and its neighbours. */
void bl_flow_measure_around(const bl_flow *flow, int cell);
/* With those means. */
double bl_flow_find_levelness(const bl_flow *flow, int cell);
void bl_flow_fit_profile(const bl_flow *flow, int cell, bool follows_bed, bl_profile *profile);
/* The squared distance from its site up to which an own cell counts as wet. */
double bl_flow_wet_reach(const bl_flow *flow, int cell);
/* The same, but never the whole of a cell that reaches far out over dry ground. */
double bl_flow_covered_reach(const bl_flow *flow, int cell);

/* Below a ceiling the pressure follows from the density, which is known better. */
void bl_flow_mend_pressure(const bl_flow *flow, bl_reading *reading);

static inline bl_reading bl_profile_read(const bl_profile *profile, const double from_site[3]) {
  bl_reading reading = profile->at_site;
  reading.height += bl_dot(profile->slope[BL_MEAN_SURFACE], from_site);
  reading.pressure += bl_dot(profile->slope[BL_MEAN_PRESSURE], from_site);
  for (int axis = 0; axis < 3; axis++)
    reading.velocity[axis] += bl_dot(profile->slope[BL_MEAN_VELOCITY + axis], from_site);
  if (profile->law) reading.height = bl_law_density(profile->law, reading.height);
  return reading;
}

/* ---- probe.c, scan.c and fields.c ---- */

bool bl_flow_probe(bl_solver *solver, size_t count, const double *points, bool follows_bed,
                   int *hints, bl_reading *readings);
bool bl_flow_scan(bl_solver *solver, const bl_pixels *pixels, int threads, bl_pixel_visitor visit,
                  void *context);
bool bl_flow_fit_fields(bl_solver *solver, bool with_values, bl_cover *cover);
void bl_flow_read_fields(const bl_solver *solver, size_t index, const double from_site[3],
                         bl_smooth_values *values);

#endif
