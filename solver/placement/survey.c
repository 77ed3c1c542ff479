#include "placement/survey.h"

#include <math.h>
#include <stdlib.h>

#include "geometry/vector.h"
#include "support/memory.h"
#include "support/parallel.h"

/* With so many samples in the support, its mass and mean are known to about a percent. */
enum { ENOUGH_HITS = 2000, MOST_SAMPLES = 1 << 24 };
/* By then, a separate part of the support that was missed is under about 0.4% of it. */
enum { HITS_TO_ZOOM = 250 };
/* The threads evaluate so many samples at a time, which are then visited in order. */
enum { WAVE = 1 << 15 };

bl_box bl_box_of_domain(const bl_domain *domain) {
  bl_box box;
  for (int axis = 0; axis < 3; axis++) {
    box.low[axis] = domain->low[axis];
    box.high[axis] = domain->high[axis];
  }
  return box;
}

double bl_box_volume(const bl_box *box, int dimension) {
  double volume = 1;
  for (int axis = 0; axis < dimension; axis++) volume *= box->high[axis] - box->low[axis];
  return volume;
}

/* The odd margin keeps rounding from choosing between equal sides. */
int bl_box_halve(const bl_box *box, bl_box half[2]) {
  int longest = 0;
  for (int axis = 1; axis < 3; axis++)
    if (box->high[axis] - box->low[axis] > 1.0137 * (box->high[longest] - box->low[longest]))
      longest = axis;
  half[0] = half[1] = *box;
  half[0].high[longest] = half[1].low[longest] = (box->low[longest] + box->high[longest]) / 2;
  return longest;
}

double bl_survey_box_volume(const bl_survey *survey, int dimension) {
  return bl_box_volume(&survey->box, dimension) /
         ((double)survey->side[0] * survey->side[1] * survey->side[2]);
}

barolag_status bl_density_check(const bl_density *density, const double at[3], double value,
                                bl_error *error) {
  if (value >= 0 && value < 1e100) return BAROLAG_OK;
  return bl_field_refuse(density->field, density->domain, at, value,
                         value < 0 ? "zero or positive" : "a finite number", error);
}

static void choose_grid(bl_survey *survey, int samples) {
  bl_box box = survey->box, half[2];
  survey->side[0] = survey->side[1] = survey->side[2] = 1;
  for (; samples > 1; samples /= 2, box = half[0]) survey->side[bl_box_halve(&box, half)] *= 2;
}

typedef struct {
  double at[3], value;
  bool is_inside;
} sample;

typedef struct {
  const bl_density *density;
  const bl_survey *survey;
  int first;
  sample *samples;
} wave;

static bool box_contains(const bl_box *box, const double at[3]) {
  for (int axis = 0; axis < 3; axis++)
    if (at[axis] < box->low[axis] || at[axis] > box->high[axis]) return false;
  return true;
}

/* Off the centres of the boxes, where users' discontinuities like to lie. */
static void take_samples(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  static const double offset[3] = {0.4937, 0.5071, 0.4889};
  const wave *w = context;
  const bl_box *box = &w->survey->box;
  const int *side = w->survey->side;
  for (int k = range.first; k < range.end; k++) {
    sample *s = &w->samples[k];
    for (int axis = 0, index = w->first + k; axis < 3; index /= side[axis++])
      s->at[axis] = box->low[axis] + (box->high[axis] - box->low[axis]) *
                                         (index % side[axis] + offset[axis]) / side[axis];
    s->is_inside = bl_domain_contains(w->density->domain, s->at);
    s->value = s->is_inside && box_contains(&w->survey->wet, s->at)
                   ? bl_field_at(w->density->field, w->density->domain, s->at, w->density->time)
                   : 0;
  }
}

barolag_status bl_survey_visit(const bl_density *density, const bl_survey *survey,
                               bl_sample_visitor visit, void *context, bl_error *error) {
  const int total = survey->side[0] * survey->side[1] * survey->side[2];
  wave w = {density, survey, 0, NULL};
  if (!BL_RESIZE(w.samples, WAVE)) return BL_OUT_OF_MEMORY(error);
  barolag_status status = BAROLAG_OK;
  for (; w.first < total && status == BAROLAG_OK; w.first += WAVE) {
    const int count = total - w.first < WAVE ? total - w.first : WAVE;
    const int threads = bl_field_threads(density->field, density->threads);
    BL_REHEARSED(density->field) bl_for_chunks(threads, count, take_samples, &w);
    for (const sample *s = w.samples; s < w.samples + count && status == BAROLAG_OK; s++) {
      if (!s->is_inside) continue;
      status = bl_density_check(density, s->at, s->value, error);
      if (status == BAROLAG_OK) visit(context, s->at, s->value);
    }
  }
  free(w.samples);
  return status;
}

typedef struct {
  double sum, sum_of_squares, least, most;
  int hits;
  bl_box support;
} tally;

static void add_sample(void *context, const double at[3], double value) {
  tally *t = context;
  t->least = bl_min(t->least, value);
  if (value == 0) return;
  t->sum += value;
  t->sum_of_squares += value * value;
  t->most = bl_max(t->most, value);
  for (int axis = 0; axis < 3; axis++) {
    t->support.low[axis] = t->hits ? bl_min(t->support.low[axis], at[axis]) : at[axis];
    t->support.high[axis] = t->hits ? bl_max(t->support.high[axis], at[axis]) : at[axis];
  }
  t->hits++;
}

/* The support, and two samples around it. */
static bl_box surround(const bl_survey *survey, const tally *t, int dimension) {
  bl_box box = survey->box;
  for (int axis = 0; axis < dimension; axis++) {
    const double margin = 2 * (box.high[axis] - box.low[axis]) / survey->side[axis];
    box.low[axis] = bl_max(box.low[axis], t->support.low[axis] - margin);
    box.high[axis] = bl_min(box.high[axis], t->support.high[axis] + margin);
  }
  return box;
}

/* Cuts off the sides on which the field's bounds prove that the samples missed nothing. */
static void trim(const bl_density *density, const bl_box *support, bl_box *wet) {
  const bl_field *field = density->field;
  for (int side = 0; field->bound && side < 2 * density->domain->dimension; side++) {
    const int axis = side / 2;
    const double edge = (side % 2 ? support->high : support->low)[axis];
    bl_interval where[BL_AXES] = {[BL_TIME_AXIS] = bl_interval_of(density->time)};
    for (int k = 0; k < 3; k++) {
      const double origin = density->domain->origin[k];
      where[k].low = origin + (k == axis && side % 2 ? edge : wet->low[k]);
      where[k].high = origin + (k == axis && !(side % 2) ? edge : wet->high[k]);
    }
    const bl_interval range = field->bound(field->context, where);
    if (range.low == 0 && range.high == 0) (side % 2 ? wet->high : wet->low)[axis] = edge;
  }
}

/* If that is worth a new beginning. */
static bool zoom(bl_survey *survey, const tally *t, int dimension) {
  const bl_box box = surround(survey, t, dimension);
  if (t->hits < HITS_TO_ZOOM ||
      bl_box_volume(&box, dimension) > bl_box_volume(&survey->box, dimension) / 4)
    return false;
  survey->box = box;
  return true;
}

barolag_status bl_survey_density(const bl_density *density, int samples, bool may_zoom,
                                 bl_survey *survey, bl_error *error) {
  const int dimension = density->domain->dimension;
  survey->box = bl_box_of_domain(density->domain);
  tally t;
  int count = samples;
  for (;;) {
    t = (tally){.least = INFINITY};
    choose_grid(survey, count);
    survey->wet = survey->box;
    BL_TRY(bl_survey_visit(density, survey, add_sample, &t, error));
    if (count >= MOST_SAMPLES || t.sum * t.sum > ENOUGH_HITS * t.sum_of_squares) break;
    count = may_zoom && zoom(survey, &t, dimension) ? samples : 4 * count;
  }
  survey->mass = t.sum * bl_box_volume(&survey->box, dimension) / count;
  if (!(t.sum_of_squares > 0))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s is 0 at all of %d points of the domain: its support is empty",
                   density->field->name ? density->field->name : "the density", count);
  const bl_box support = surround(survey, &t, dimension);
  trim(density, &support, &survey->wet);
  survey->typical = t.sum_of_squares / t.sum;
  survey->least = t.least;
  survey->most = t.most;
  return BAROLAG_OK;
}

typedef struct {
  const bl_law *law;
  double sum, weighted;
} sound_tally;

static void add_sound(void *context, const double at[3], double value) {
  (void)at;
  sound_tally *t = context;
  t->sum += value;
  if (value > 0) t->weighted += value * bl_law_sound_squared(t->law, value);
}

barolag_status bl_survey_sound_squared(const bl_density *density, const bl_survey *survey,
                                       const bl_law *law, double *mean, bl_error *error) {
  sound_tally t = {law, 0, 0};
  BL_TRY(bl_survey_visit(density, survey, add_sound, &t, error));
  *mean = t.weighted / t.sum;
  return BAROLAG_OK;
}
