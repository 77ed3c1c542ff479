/* What flows through the faces and the taps, and what the source gives, for the fluid as it is. */
#include "integrals/law_table.h"
#include "seepage/parts.h"

/* Of the typical density: thinner fluid has the stiffness that this would have. */
static const double thinnest = 1e-200;
/* The stiffness stays within this factor of the typical one, so that the matrix is finite. */
static const double most_stiffening = 1e40;

bl_pore_fluid bl_seepage_fluid_at(const bl_seepage *seepage, double density) {
  const bl_law *law = &seepage->law;
  const double some = bl_max(density, thinnest * seepage->typical_density), k = law->coefficient;
  bl_pore_fluid f = {density, k * density, k, 0};
  if (law->kind == BL_LAW_ISOTHERMAL) return f;
  if (law->kind == BL_LAW_POWER) {
    const double exponent = seepage->settings.law.exponent, power = exponent == 2 ? some
                                                                    : density > 0
                                                                        ? pow(some, exponent - 1)
                                                                    : exponent > 1 ? 0
                                                                                   : 1e200;
    f = (bl_pore_fluid){density, k * density * power, k * exponent * power, law->unit * power};
  } else {
    double primitive[BL_PRIMITIVES];
    f.enthalpy = bl_law_table_potential(law->table, some, &f.stiffness);
    bl_law_table_primitives(law->table, f.enthalpy, primitive);
    f.pressure = primitive[BL_LAW_PRESSURE] * density / some;
  }
  f.stiffness = bl_clamp(f.stiffness, seepage->typical_stiffness / most_stiffening,
                         seepage->typical_stiffness * most_stiffening);
  return f;
}

/* The last stage takes a value at the end of the step, and the first what makes the mean exact. */
static double before(double mean, double last) {
  return mean + (mean - last) * bl_stage_share / (1 - bl_stage_share);
}

/* Of a rate, the last stage leaves the first nothing to take back. */
static double rate_in(bl_stage stage, double mean, double last) {
  if (stage == BL_ONLY_STAGE) return mean;
  if (mean * last >= 0 && bl_stage_share * fabs(last) > fabs(mean)) last = mean / bl_stage_share;
  return stage == BL_LAST_STAGE ? last : before(mean, last);
}

static double forcing_in(bl_stage stage, const double *mean, const double *last, int k) {
  return stage == BL_INSTANT ? last[k] : rate_in(stage, mean[k], last[k]);
}

void bl_seepage_begin_stage(bl_seepage *seepage, bl_stage stage) {
  bl_seepage *s = seepage;
  for (int row = s->known_count; row < s->row_count; row++) {
    const double last = s->last.level[row - s->known_count];
    const double level =
        stage == BL_FIRST_STAGE ? before(s->mean.level[row - s->known_count], last) : last;
    s->fluid[row] = bl_seepage_fluid_at(s, bl_max(0, level - (s->bed ? s->bed[row] : 0)));
  }
  for (int row = 0; s->mean.source && row < s->count; row++)
    s->balance[row].source = forcing_in(stage, s->mean.source, s->last.source, row);
}

/* For a unit of conductance, with the potential falling from `up` to `down`. The central flux is
 * rho* (the drop of U' + V), with the mean density rho* that makes it the drop of P where V is
 * level. So it keeps every equilibrium, and only ever lowers the energy. Where the drift outruns
 * the spreading, it gives way to the upwind flux, as in Spalding's hybrid scheme (1972). */
static bl_passage_flux drift(const bl_pore_fluid *up, const bl_pore_fluid *down, double fall) {
  const double most_leaning = 4;
  const double drop = up->pressure - down->pressure, descent = up->enthalpy - down->enthalpy;
  const double step = up->density - down->density;
  double mean = (up->density + down->density) / 2, lean[2] = {0.5, 0.5}; /* its two derivatives */
  if (fabs(step) > 1e-5 * mean && descent != 0) {
    mean = bl_clamp(drop / descent, bl_min(up->density, down->density),
                    bl_max(up->density, down->density));
    if (up->density > 0)
      lean[0] = bl_min(most_leaning, up->stiffness * (1 - mean / up->density) / descent);
    if (down->density > 0)
      lean[1] = bl_min(most_leaning, down->stiffness * (mean / down->density - 1) / descent);
  }
  const double central = drop + mean * fall, upwind = up->density * fall;
  if (step < 0 ? central > upwind : central < upwind) return (bl_passage_flux){upwind, fall, 0};
  return (bl_passage_flux){central, up->stiffness + lean[0] * fall,
                           bl_max(0, down->stiffness - lean[1] * fall)};
}

/* The isothermal flux is linear, and exact for a linear V (Scharfetter and Gummel, 1969). */
static bl_passage_flux drift_linearly(const bl_pore_fluid *up, const bl_pore_fluid *down,
                                      double fall) {
  const double back = fall / expm1(fall / up->stiffness);
  return (bl_passage_flux){back * (up->density - down->density) + fall * up->density, back + fall,
                           back};
}

static void find_face_fluxes(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_seepage *s = context;
  for (int k = range.first; k < range.end; k++) {
    const bl_passage *f = &s->face[k];
    if (f->right < 0) continue;
    const bl_pore_fluid *left = &s->fluid[f->left], *right = &s->fluid[f->right];
    bl_passage_flux x = {left->pressure - right->pressure, left->stiffness, right->stiffness};
    if (f->fall != 0) {
      x = (s->law.kind == BL_LAW_ISOTHERMAL ? drift_linearly : drift)(
          f->fall > 0 ? left : right, f->fall > 0 ? right : left, fabs(f->fall));
      if (f->fall < 0) x = (bl_passage_flux){-x.flux, x.by_right, x.by_left};
    }
    s->flux[k] = (bl_passage_flux){f->conductance * x.flux, f->conductance * x.by_left,
                                   f->conductance * x.by_right};
  }
}

/* A tap draws no more than flows to it with nothing to hold that back. */
void bl_seepage_find_fluxes(bl_seepage *seepage, bl_stage stage) {
  bl_seepage *s = seepage;
  bl_for_chunks(s->threads, s->face_count, find_face_fluxes, s);
  for (int k = 0; k < s->tap_count; k++)
    s->balance[s->tap[k].row].tapped = s->balance[s->tap[k].row].tap_slope = 0;
  for (int k = 0; k < s->tap_count; k++) {
    bl_tap *tap = &s->tap[k];
    const bl_pore_fluid *fluid = &s->fluid[tap->row];
    const double fall = tap->face < 0 ? 0 : bl_max(0, s->face[tap->face].fall);
    const double most = tap->conductance * (fluid->pressure + fluid->density * fall);
    tap->asked = forcing_in(stage, s->mean.tap, s->last.tap, k);
    s->balance[tap->row].tapped += tap->flow = bl_max(tap->asked, -most);
    if (tap->asked < -most)
      s->balance[tap->row].tap_slope -= tap->conductance * (fluid->stiffness + fall);
  }
}

static double sum_samples(const bl_seepage *s, const bl_forcing *forcing, int row, bl_fluid fluid) {
  double sum = 0;
  for (size_t k = forcing->first_sample[row]; k < forcing->first_sample[row + 1]; k++) {
    const bl_source_sample *sample = &forcing->sample[k];
    sum += sample->weight *
           bl_field_in(&s->settings.source, s->settings.domain, sample->at, sample->time, fluid);
  }
  return sum;
}

typedef struct {
  const bl_seepage *seepage;
  bl_stage stage;
} growing;

static double growth_in(const growing *g, int row, bl_fluid fluid) {
  const bl_seepage *s = g->seepage;
  const double mean = sum_samples(s, &s->mean, row, fluid);
  return s->settings.source.depends_on_time
             ? rate_in(g->stage, mean, sum_samples(s, &s->last, row, fluid))
             : mean;
}

/* It notes the last row whose value is bad, plus 1. */
static void find_growths(void *context, bl_range range, bl_totals *totals) {
  const growing *g = context;
  const bl_seepage *s = g->seepage;
  for (int row = range.first; row < range.end; row++) {
    const bl_pore_fluid *f = &s->fluid[row];
    bl_balance *b = &s->balance[row];
    const double change = 1e-7 * bl_max(f->density, 1e-6 * s->typical_density);
    const double pressure = f->density > 0 ? f->pressure + change * f->stiffness
                                           : bl_seepage_fluid_at(s, change).pressure;
    b->source = growth_in(g, row, (bl_fluid){f->density, f->pressure});
    b->slope = (growth_in(g, row, (bl_fluid){f->density + change, pressure}) - b->source) / change;
    if (!(fabs(b->slope) < 1e100)) b->slope = 0;
    if (!(fabs(b->source) < 1e100)) totals->largest[0] = row + 1;
  }
}

/* A trial density may be far off, so only a failure of the shortest step is the formula's fault. */
barolag_status bl_seepage_find_growth(bl_seepage *seepage, bl_stage stage, bl_error *error) {
  const bl_flow_settings *s = &seepage->settings;
  const int bad = (int)bl_for_chunks(bl_field_threads(&s->source, seepage->threads), seepage->count,
                                     find_growths, &(growing){seepage, stage})
                      .largest[0];
  if (!bad) return bl_team_agree(s->team, BAROLAG_OK, error);
  double at[3];
  bl_seepage_node(seepage, bad - 1, at);
  bl_field_refuse(&s->source, s->domain, at, seepage->balance[bad - 1].source, "a finite number",
                  error);
  bl_error_prefix(error, "with rho = %g", seepage->fluid[bad - 1].density);
  return bl_team_agree(s->team, BAROLAG_ERROR_SOLVE, error);
}
