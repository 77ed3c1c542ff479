/* What is to be solved, as every scheme gets it. Coordinates here are the user's, and vectors have
 * three components. */
#ifndef BL_SETTINGS_H
#define BL_SETTINGS_H

#include <string.h>

#include "geometry/diagram.h"
#include "geometry/outline.h"
#include "integrals/law.h"
#include "placement/field.h"
#include "support/team.h"

enum { BL_MOST_PARTICLES = 60000000 }; /* on one rank */

typedef enum { BL_SECOND_ORDER, BL_BRENIER, BL_CORRECTED, BL_FINITE_VOLUME } bl_integrator;
typedef enum { BL_AUTOMATIC_PLACEMENT, BL_EQUAL_MASS, BL_EQUAL_SIZE } bl_placement_kind;

typedef enum { BL_RESIZE_IF_OPEN, BL_RESIZE_ALWAYS, BL_RESIZE_NEVER } bl_resize_kind;
typedef enum { BL_OPEN, BL_LEVEL, BL_WAVE, BL_DISCHARGE, BL_INFLOW } bl_opening_kind;

/* A function of the distance. Absent if `value` is NULL. It is for one thread at a time. */
typedef struct {
  const char *name; /* as of a field */
  double (*value)(void *context, double distance);
  void *context;
} bl_radial_function;

enum { BL_MOST_TRACERS = 16, BL_LONGEST_TRACER = 31 };

/* A number that each particle carries. */
typedef struct {
  const char *name;    /* of its key; NULL if there is none */
  bl_field field;      /* at the start, and of fluid that comes in; may be absent with: */
  const double *given; /* its first values, beside given positions; else NULL */
  bool is_discrete;    /* the own potential depends on it, so two values are never averaged */
} bl_tracer;

static inline const char *bl_tracer_word(const bl_tracer *tracer) {
  return strchr(tracer->name, '.') + 1;
}

/* A part of the boundary that is no wall. */
typedef struct {
  bl_opening_kind kind;
  int side;                  /* 2 axis + end, or -1 for: */
  int first_edge, last_edge; /* of the polygon, from 1 */
  const char *name;
  bl_field field;
} bl_opening;

static inline bool bl_opening_has_discharge(const bl_opening *opening) {
  return opening->kind == BL_DISCHARGE || opening->kind == BL_INFLOW;
}

typedef struct {
  double end[2][2], width, height;
} bl_culvert;

typedef struct {
  double at[3], radius;
  bool is_upright; /* in 3D, it runs through the whole height, and `at` is its middle */
  bl_field rate;   /* in mass for a unit of time, and positive inward */
} bl_well;

/* A scheme borrows the domain, the openings, the culverts, the wells, the sections, and the fields'
 * contexts and names for as long as it lives. */
typedef struct {
  const bl_domain *domain;
  bl_law_settings law;
  bool gradient_flow;
  bl_integrator integrator;
  bool could_be_flood; /* the finite volumes could take over from the particles */
  bl_resize_kind resize;
  bl_field potential;     /* that all particles share, and that may be smoothed */
  bl_field own_potential; /* may depend on tracers, or jump across walls; it has `value_for` */
  double friction, viscosity;
  bl_field manning, coriolis, source;
  bl_radial_function interaction;
  bl_field mobility;    /* of a gradient flow; absent where it is 1 */
  double anisotropy[3]; /* its factors along the axes */
  int well_count;
  const bl_well *wells;
  int opening_count;
  const bl_opening *openings;
  int culvert_count, section_count;
  const bl_culvert *culverts;
  const double *section_points; /* x, y and the number of its section, for each point */
  size_t section_point_count;
  double gravity;                   /* 0 unless it is shallow water */
  bl_field bed, potential_less_bed; /* the two parts of the potential */

  /* With `positions` the particles are given, and these arrays are copied. Without, they are
   * placed by quantizing `density`. */
  size_t particle_count, own_count; /* with a team: of all ranks, and in this one's arrays */
  const double *positions, *masses, *velocities;     /* velocities may be NULL */
  const double *guessed_positions, *guessed_weights; /* see barolag_case_set_guess */
  bl_field density, velocity[3], spacing;
  bl_tracer inertia, tracers[BL_MOST_TRACERS];
  int tracer_count;
  bl_placement_kind placement;
  unsigned long seed;

  double epsilon, time_step; /* 0 is automatic */
  double tolerance, start_time;
  bool only_projects; /* the case ends where it starts */

  bl_team *team;                      /* NULL for a process on its own */
  int threads;                        /* 0 for every core */
  barolag_progress_function progress; /* during set-up; may be NULL */
  void *progress_context;
} bl_flow_settings;

static inline bool bl_settings_are_open(const bl_flow_settings *settings) {
  return settings->opening_count || settings->source.value || settings->well_count;
}

/* A gradient flow does, if nothing drives it. In a periodic box, a potential may slope all the way
 * round. */
static inline bool bl_must_lose_energy(const bl_flow_settings *s) {
  const bool *periodic = s->domain->periodic,
             has_potential = s->potential.value || s->own_potential.value_for;
  return s->gradient_flow && !bl_settings_are_open(s) && !s->potential.depends_on_time &&
         !s->own_potential.depends_on_time &&
         !(has_potential && (periodic[0] || periodic[1] || periodic[2]));
}

barolag_status bl_require(bool holds, const char *name, const char *rule, double value,
                          bl_error *error);
barolag_status bl_refuse_particle(int64_t id, const char *what, double value, const char *rule,
                                  bl_error *error);
barolag_status bl_check_particle_count(size_t count, bl_error *error);
barolag_status bl_check_damping(double friction, double viscosity, bl_error *error);
barolag_status bl_check_settings(const bl_flow_settings *settings, bl_error *error);

/* Refuses an edge of the polygon that two openings claim. */
barolag_status bl_check_openings(const bl_flow_settings *settings, bl_error *error);
barolag_status bl_refuse_empty_opening(const bl_flow_settings *settings, int opening,
                                       bl_error *error);
bool bl_opening_has_edge(const bl_domain *domain, const bl_opening *opening,
                         const bl_segment *edge);
/* The first share of the way along a wall, past `after`, at which an open edge ends; or else 1. */
double bl_find_end_of_opening(const bl_flow_settings *settings, const double from[2],
                              const double way[2], double after);
/* At a point of a 2D domain's boundary, with this way out; -1 at a wall. */
int bl_find_opening(const bl_flow_settings *settings, const double at[3], const double normal[2]);

/* Checks one of the given positions, and puts it in the solver's coordinates. */
barolag_status bl_read_position(const bl_flow_settings *given, int index, int64_t id, double at[3],
                                bl_error *error);
barolag_status bl_read_velocity(const bl_flow_settings *given, int index, int64_t id,
                                double velocity[3], bl_error *error);
/* Messages call the mass `what`. */
barolag_status bl_check_mass(double mass, int64_t id, const char *what, bl_error *error);
barolag_status bl_check_weight(double weight, int64_t id, bl_error *error);

#endif
