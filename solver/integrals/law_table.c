/* U is fitted by Chebyshev series on panels, short intervals of density, outward from the typical
 * one. A panel is halved until its last coefficients are rounding (see Trefethen, Approximation
 * Theory and Approximation Practice). The fit's derivative gives psi; the density is interpolated
 * in psi, and integrated twice for the pressure and its integral. Beyond both ends the law goes on
 * as a power law. */
#include "integrals/law_table.h"

#include <float.h>
#include <gsl/gsl_chebyshev.h>
#include <gsl/gsl_poly.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

enum { FIT_ORDER = 11, TERMS = BL_PANEL_TERMS - 2, MOST_PANELS = 20000 };

static const double lowest_share = 1e-9, highest_share = 1e4;   /* of the typical density */
static const double widest_panel = 0.2, narrowest_panel = 1e-6; /* in log(rho) */
static const double panel_growth = 1.5; /* after a fit; under 2, or it would undo each halving */
/* Of rho P'(rho) at the typical density: a steep law ends where it is lost in rounding beside that,
 * and long before it overflows. */
static const double lowest_pressure_share = 1e-14, highest_pressure_share = 1e40;
/* Below this share of U, the curved part of U is lost in the rounding of its linear part. */
static const double least_curvature = 1e-6;

/* In roundings of U: what a coefficient may hold as noise, and what that grows to in psi. */
static const double noise_in_bend = 100, noise_in_last_terms = 50, noise_in_potential = 200;
static const double density_tolerance = 1e-12; /* relative, of the interpolant */

/* A wall is where U ends from above, as -log(1 - rho) does. It is approached until panels are this
 * narrow, if U is not finite beyond. */
static const double narrowest_before_gap = 0.2 / 64;
/* Otherwise it shows in panels this narrow, and this much stiffer than a power law of this exponent
 * would be; a mere kink makes only narrow panels. */
static const double narrow_at_wall = 1e-4, stiffer_at_wall = 1e4, steepest_exponent = 8;

/* A tail's exponent comes from panels this far apart, and counts as 1 up to its own error. */
enum { TAIL_BASELINE = 8 };
static const double highest_isothermal_gamma = 1.001;

/* Relative: well above the noise in the speed of sound where U is nearly flat. */
static const double power_tolerance = 1e-3;

/* In log(rho): only a kink in the law, or a wall, makes panels so narrow. */
static const double narrow_at_kink = 1e-3;

/* On a panel the density is nearly linear, so Newton's method reaches rounding in so many. */
enum { INVERSION_STEPS = 4 };

typedef bl_law_panel panel;
typedef bl_law_tail tail;

struct bl_law_table {
  panel *panel;
  size_t count, capacity;
  tail below, above;
  bl_law_index index;
};

typedef struct {
  const bl_law_settings *settings;
  gsl_cheb_series *fit, *slope;
  double level; /* taken off the samples, or its rounding would swamp the high coefficients */
  double not_finite_at;
} sampler;

void bl_law_table_destroy(bl_law_table *table) {
  if (table) free(table->panel);
  if (table) free(table->index.bucket);
  free(table);
}

static double sample(double density, void *context) {
  sampler *s = context;
  const bl_law_settings *law = s->settings;
  const double value =
      (law->energy_derivative ? law->energy_derivative : law->energy)(law->energy_context, density);
  if (!isfinite(value)) s->not_finite_at = density;
  return value - s->level;
}

static double potential_at(const sampler *s, double density) {
  return s->settings->energy_derivative ? s->level + gsl_cheb_eval(s->fit, density)
                                        : gsl_cheb_eval(s->slope, density);
}

typedef enum { FITTED, ROUGH, FLAT, CONCAVE, NOT_FINITE } verdict;

static verdict fit_panel(sampler *s, double low, double high, panel *made) {
  const gsl_function function = {sample, s};
  s->not_finite_at = s->level = 0;
  s->level = sample((low + high) / 2, s);
  gsl_cheb_init(s->fit, &function, low, high);
  if (s->not_finite_at > 0) return NOT_FINITE;
  gsl_cheb_calc_deriv(s->slope, s->fit);
  const double *c = gsl_cheb_coeffs(s->fit);
  const double size = fabs(s->level) + fabs(c[1]) * high / (high - low);
  const double bend = c[s->settings->energy_derivative ? 1 : 2];
  const bool narrowest = high < low * (1 + 2 * narrowest_panel);
  if (bend < -noise_in_bend * DBL_EPSILON * size) return CONCAVE;
  if (!narrowest &&
      fabs(c[FIT_ORDER]) + fabs(c[FIT_ORDER - 1]) > noise_in_last_terms * DBL_EPSILON * size)
    return ROUGH;
  /* The second Chebyshev coefficient is U'' (high - low)^2 / 16. */
  if (!narrowest && bend <= least_curvature * pow(1 - low / high, 2) * size / 16) return FLAT;

  *made = (panel){.start = potential_at(s, low), .low = low, .high = high};
  made->width = potential_at(s, high) - made->start;
  made->per_width = 1 / made->width;
  made->stiffness = low * high * made->width / (high - low);
  double along[TERMS], density[TERMS], differences[TERMS], work[TERMS];
  for (int k = 0; k < TERMS; k++) {
    density[k] = low + (high - low) * (1 - cos(M_PI * k / (TERMS - 1))) / 2;
    along[k] = (potential_at(s, density[k]) - made->start) / made->width;
    if (made->width > 0 && (!k || along[k] > along[k - 1])) continue;
    if (!narrowest) return ROUGH;
    made->term[BL_LAW_DENSITY][0] = low; /* a kink: bridge it with a straight line */
    made->term[BL_LAW_DENSITY][1] = high - low;
    return made->width > 0 ? FITTED : CONCAVE;
  }
  gsl_poly_dd_init(differences, along, density, TERMS);
  /* The last term, against its share of the rounding in psi, which a narrower panel only worsens.
   */
  const double last_term = ldexp(fabs(differences[TERMS - 1]), 3 - 2 * TERMS);
  const double rounding = noise_in_potential * DBL_EPSILON * size / made->width *
                          (s->settings->energy_derivative ? high - low : 1);
  if (!narrowest && last_term > density_tolerance * high + rounding) return ROUGH;
  gsl_poly_dd_taylor(made->term[BL_LAW_DENSITY], 0, differences, along, TERMS, work);
  return FITTED;
}

/* Adds panels from the typical density in one direction, as far as U can be followed. */
static barolag_status extend(bl_law_table *table, sampler *s, double typical, int direction,
                             bl_error *error) {
  const char *name = s->settings->energy_name ? s->settings->energy_name : "model.energy";
  double from = typical, span = widest_panel;
  for (const size_t first = table->count;
       from > lowest_share * typical && from < highest_share * typical;) {
    const double to = from * exp(direction * span);
    panel made = {0};
    const verdict found = fit_panel(s, fmin(from, to), fmax(from, to), &made);
    const bool far = fabs(log(from / typical)) > 1;
    if (found == ROUGH || (found == NOT_FINITE && span > narrowest_before_gap)) {
      span = fmax(span / 2, narrowest_panel);
      continue;
    }
    /* A wall ends the table. */
    if (table->count > first && direction > 0 && (found == NOT_FINITE || span < narrow_at_wall) &&
        (found == NOT_FINITE || table->panel[table->count - 1].stiffness >
                                    stiffer_at_wall * table->panel[first].stiffness *
                                        pow(from / typical, steepest_exponent)))
      break;
    if (found == FLAT && far) break;
    if (found == NOT_FINITE)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is not finite at rho = %g", name,
                     s->not_finite_at);
    if (found != FITTED)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "%s must be strictly convex, but its second derivative is %s near rho = %g",
                     name, found == FLAT ? "zero" : "negative", sqrt(from * to));
    if (table->count == MOST_PANELS)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is too rough to tabulate near rho = %g", name,
                     from);
    if (!BL_RESERVE(table->panel, table->capacity, table->count + 1))
      return BL_OUT_OF_MEMORY(error);
    table->panel[table->count++] = made;
    const double stiffening = made.stiffness / table->panel[first].stiffness;
    if (direction < 0 ? stiffening < lowest_pressure_share : stiffening > highest_pressure_share)
      break;
    from = to;
    span = fmin(panel_growth * span, widest_panel);
  }
  return BAROLAG_OK;
}

static void panel_primitives(const panel *p, double along, double primitive[BL_PRIMITIVES]) {
  double density = 0, pressure = 0, lift = 0;
  for (int k = TERMS + 1; k >= 0; k--) {
    density = density * along + p->term[BL_LAW_DENSITY][k];
    pressure = pressure * along + p->term[BL_LAW_PRESSURE][k];
    lift = lift * along + p->term[BL_LAW_PRESSURE_INTEGRAL][k];
  }
  primitive[BL_LAW_DENSITY] = density;
  primitive[BL_LAW_PRESSURE] = pressure;
  primitive[BL_LAW_PRESSURE_INTEGRAL] = lift;
}

/* P'(rho) = rho / (d rho / d psi) */
static double panel_sound_squared(const panel *p, double along) {
  double value[2];
  gsl_poly_eval_derivs(p->term[BL_LAW_DENSITY], TERMS, along, value, 2);
  return value[0] * p->width / value[1];
}

/* The exponent comes from the speeds of sound of two panels; one near 1 is the isothermal law. */
static tail tail_from(const panel *end, const panel *inner, double along) {
  const double gamma = 1 + log(panel_sound_squared(end, 0) / panel_sound_squared(inner, 0)) /
                               log(end->low / inner->low);
  return (tail){.primitive = {along > 0 ? end->high : end->low},
                .sound_squared = panel_sound_squared(end, along),
                .gamma = gamma > highest_isothermal_gamma ? gamma : 1};
}

/* Counts the potential from the free surface, if any, and integrates up from the lower tail. */
static void join_panels(bl_law_table *table, bl_law *law) {
  const size_t last = table->count - 1, apart = last < TAIL_BASELINE ? last : TAIL_BASELINE;
  tail *below = &table->below;
  *below = tail_from(&table->panel[0], &table->panel[apart], 0);
  below->primitive[BL_LAW_PRESSURE] =
      below->primitive[BL_LAW_DENSITY] * below->sound_squared / below->gamma;
  below->primitive[BL_LAW_PRESSURE_INTEGRAL] =
      below->primitive[BL_LAW_PRESSURE] * below->sound_squared / (2 * below->gamma - 1);
  law->has_free_surface = below->gamma > 1;
  below->potential =
      law->has_free_surface ? below->sound_squared / (below->gamma - 1) : table->panel[0].start;
  law->surface_potential = table->panel[0].start - below->potential;
  double primitive[BL_PRIMITIVES];
  memcpy(primitive, below->primitive, sizeof primitive);
  for (panel *p = table->panel; p <= table->panel + last; p++) {
    p->start -= law->surface_potential;
    for (int r = 1; r < BL_PRIMITIVES; r++) {
      p->term[r][0] = primitive[r];
      for (int k = 1; k < TERMS + 2; k++) p->term[r][k] = p->width * p->term[r - 1][k - 1] / k;
    }
    panel_primitives(p, 1, primitive);
  }
  table->above = tail_from(&table->panel[last], &table->panel[last - apart], 1);
  table->above.potential = table->panel[last].start + table->panel[last].width;
  memcpy(table->above.primitive, primitive, sizeof primitive);
}

static size_t bucket_of(const bl_law_index *index, double potential) {
  const double values[2] = {index->least_width, index->least_width + (potential - index->lowest)};
  uint64_t bits[2];
  memcpy(bits, values, sizeof bits);
  return (size_t)((bits[1] - bits[0]) >> BL_BUCKET_SHIFT);
}

static bool fill_index(bl_law_table *table) {
  if (!BL_RESERVE(table->panel, table->capacity, table->count + 1)) return false;
  table->panel[table->count].start = INFINITY;
  bl_law_index *index = &table->index;
  *index = (bl_law_index){.lowest = table->panel->start,
                          .highest = table->above.potential,
                          .least_width = table->panel->width,
                          .panel = table->panel,
                          .below = &table->below,
                          .first_kink = INFINITY,
                          .last_kink = -INFINITY};
  for (const panel *p = table->panel; p < table->panel + table->count; p++) {
    if (p->high > p->low * (1 + narrow_at_kink)) continue;
    index->first_kink = fmin(index->first_kink, p->start);
    index->last_kink = p->start + p->width;
  }
  const size_t count = bucket_of(index, index->highest) + 1;
  if (!BL_RESIZE(index->bucket, count)) return false;
  for (size_t k = 0, p = 0; k < count; k++) {
    while (p + 1 < table->count && bucket_of(index, table->panel[p + 1].start) < k) p++;
    index->bucket[k] = (int)p;
  }
  return true;
}

static barolag_status fill(bl_law_table *table, sampler *s, double typical, bl_error *error) {
  BL_TRY(extend(table, s, typical, -1, error));
  for (size_t k = 0; k < table->count / 2; k++) {
    const panel other = table->panel[table->count - 1 - k];
    table->panel[table->count - 1 - k] = table->panel[k];
    table->panel[k] = other;
  }
  BL_TRY(extend(table, s, typical, 1, error));
  if (table->panel) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "model.energy cannot be tabulated around rho = %g",
                 typical);
}

barolag_status bl_law_tabulate(bl_law *law, const bl_law_settings *settings, double typical_density,
                               bl_error *error) {
  sampler s = {settings, gsl_cheb_alloc(FIT_ORDER), gsl_cheb_alloc(FIT_ORDER), 0, 0};
  law->table = calloc(1, sizeof *law->table);
  const barolag_status status = s.fit && s.slope && law->table
                                    ? fill(law->table, &s, typical_density, error)
                                    : BL_OUT_OF_MEMORY(error);
  gsl_cheb_free(s.fit);
  gsl_cheb_free(s.slope);
  if (status != BAROLAG_OK) return status;
  join_panels(law->table, law);
  return fill_index(law->table) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

static void tail_primitives(const tail *t, double potential, double primitive[BL_PRIMITIVES]) {
  const double beyond = potential - t->potential, rise = beyond / t->sound_squared;
  const double base = fmax(0, 1 + (t->gamma - 1) * rise);
  const double ratio = t->gamma > 1 ? pow(base, 1 / (t->gamma - 1)) : exp(rise);
  /* What a pure power law has at the joint; the upper tail differs from it by a constant. */
  const double pressure = t->primitive[BL_LAW_DENSITY] * t->sound_squared / t->gamma;
  const double lift = pressure * t->sound_squared / (2 * t->gamma - 1);
  const double extra = t->primitive[BL_LAW_PRESSURE] - pressure;
  primitive[BL_LAW_DENSITY] = t->primitive[BL_LAW_DENSITY] * ratio;
  primitive[BL_LAW_PRESSURE] = pressure * ratio * base + extra;
  primitive[BL_LAW_PRESSURE_INTEGRAL] =
      lift * ratio * base * base + (t->primitive[BL_LAW_PRESSURE_INTEGRAL] - lift) + extra * beyond;
}

double bl_law_table_power(const bl_law_table *table) {
  const double per_power = table->below.gamma - 1;
  for (const panel *p = table->panel; p < table->panel + table->count; p++)
    if (!(fabs(panel_sound_squared(p, 0) / (p->start * per_power) - 1) < power_tolerance))
      return INFINITY;
  return 1 / per_power;
}

const bl_law_index *bl_law_table_index(const bl_law_table *table) {
  return &table->index;
}

void bl_law_table_primitives(const bl_law_table *table, double potential,
                             double primitive[BL_PRIMITIVES]) {
  if (potential > table->index.lowest && potential < table->index.highest) {
    const panel *p =
        bl_law_find_panel(&table->index, bucket_of(&table->index, potential), potential);
    panel_primitives(p, (potential - p->start) / p->width, primitive);
  } else {
    tail_primitives(potential < table->above.potential ? &table->below : &table->above, potential,
                    primitive);
  }
}

double bl_law_table_potential(const bl_law_table *table, double density, double *sound_squared) {
  const panel *p = table->panel;
  if (density <= p->low || density >= p[table->count - 1].high) {
    const tail *t = density <= p->low ? &table->below : &table->above;
    const double ratio = density / t->primitive[BL_LAW_DENSITY], base = pow(ratio, t->gamma - 1);
    *sound_squared = t->sound_squared * base;
    return t->potential +
           t->sound_squared * (t->gamma > 1 ? (base - 1) / (t->gamma - 1) : log(ratio));
  }
  for (size_t count = table->count; count > 1; count -= count / 2)
    p += p[count / 2].low <= density ? count / 2 : 0;
  double along = (density - p->low) / (p->high - p->low), value[2];
  for (int iteration = 0; iteration < INVERSION_STEPS; iteration++) {
    gsl_poly_eval_derivs(p->term[BL_LAW_DENSITY], TERMS, along, value, 2);
    along -= (value[0] - density) / value[1];
  }
  *sound_squared = panel_sound_squared(p, along);
  return p->start + along * p->width;
}
