/* What a source adds because of the fluid's own density and pressure. Each particle grows at the
 * rate that it has at the start of the step. Where a rise of the pressure lowers that rate, the
 * projection takes the change off its mass, so that stiff growth is implicit. */
#include <gsl/gsl_sf_exp.h>

#include "flow/exchange/exchange.h"
#include "support/memory.h"

/* A drop under a ceiling alone has a pressure of its own, from its spread about its site. */
static double pressure_of(const bl_flow *flow, int cell) {
  const bl_integrals *own = &flow->projection->cell[cell];
  return own->volume > 0 ? own->pressure / own->volume : 0;
}

static double drop_pressure(const bl_flow *flow, int cell) {
  if (!bl_flow_is_incompressible(flow)) return 0;
  const double ball = flow->dimension == 2 ? M_PI : cbrt(16 * M_PI * M_PI / 9);
  return bl_flow_full_density(flow) *
         bl_flow_squared_side(flow, flow->projection->cell[cell].volume) /
         (ball * (flow->dimension + 2) * flow->epsilon);
}

/* For a unit of mass. */
typedef struct {
  double whole, own; /* the second is less what the source gives to dry ground */
} rates;

static rates find_rates(const bl_flow *flow, const double at[3], double pressure, double guess) {
  const bl_flow_settings *s = &flow->settings;
  const bl_fluid fluid = {bl_law_density_at(&flow->law, pressure, guess), pressure};
  const int samples = s->source.depends_on_time ? GROWTH_SAMPLES : 1;
  rates r = {0, 0};
  for (int k = 0; k < samples && fluid.density > 0; k++) {
    const double time = flow->diagnostics.time + (k + 0.5) / samples * flow->exchange->step;
    const double value = bl_field_in(&s->source, s->domain, at, time, fluid);
    r.whole += value / (samples * fluid.density);
    r.own += (value - bl_field_at(&s->source, s->domain, at, time)) / (samples * fluid.density);
  }
  return r;
}

enum { GAINED, LOST, IN_THIN_RIM };
enum { FASTEST, LAST_BAD_ROW };

BL_ROW_TASK(grow_parcel) {
  const int cell = bl_flow_cell(flow, i);
  bl_parcel *parcel = &flow->exchange->parcel[i];
  const double mass = flow->mass[i], step = flow->exchange->step,
               density = mass / flow->covered_volume[i];
  const double pressure = bl_max(0, pressure_of(flow, cell) - drop_pressure(flow, cell));
  const double change = 1e-6 * (pressure + drop_pressure(flow, cell));
  double at[3];
  bl_flow_find_inside(flow, parcel->centre, at);
  const rates r = find_rates(flow, at, pressure, density);
  const double slope = (find_rates(flow, at, pressure + change, density).own - r.own) / change;
  flow->growth[i] =
      (bl_growth){r.own, slope < 0 && slope > -1e200 ? slope : 0, pressure_of(flow, cell)};
  if (!(fabs(r.own) < 1e100 && fabs(r.whole) < 1e100)) {
    work->largest[LAST_BAD_ROW] = i + 1;
    return;
  }
  const double gain =
      bl_max(-parcel->mass, mass * step * r.own * gsl_sf_exprel(bl_min(1, step * r.whole)));
  if (r.own > 0 || density > nearly_dry * flow->typical_density)
    bl_raise(&work->largest[FASTEST], fabs(r.own));
  if (gain == 0) return;
  bl_add_to(parcel->momentum, gain, flow->velocity[i]);
  for (int k = BL_FORCE_LOAD; k < BL_LOADS; k++)
    bl_add_to(parcel->load[k], gain / mass, parcel->load[k]);
  if (bl_flow_is_incompressible(flow)) parcel->volume += gain / bl_flow_full_density(flow);
  parcel->mass += gain, parcel->fate = BL_FED;
  /* The pressure stops the growth within the distance sqrt(K / (rho |slope|)) of the front. */
  const double squared_width = bl_flow_squared_side(flow, flow->covered_volume[i]);
  if (gain > 0 && flow->settings.gradient_flow &&
      -slope * density * squared_width > thinnest_rim * flow->rates.mobility)
    work->sum[IN_THIN_RIM] += gain;
  work->sum[gain > 0 ? GAINED : LOST] += fabs(gain);
}

/* A dose that comes and goes within the step would fall between the samples. */
static bool hides_pulse(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  const double now = flow->diagnostics.time, step = flow->exchange->step,
               density = flow->typical_density / 2;
  if (!s->source.bound || !s->source.depends_on_time ||
      step < shortest_for_pulse * flow->epsilon / flow->rates.mobility)
    return false;
  bl_immersed_field immersed;
  const bl_field *field = bl_field_immerse(
      &immersed, &s->source, (bl_fluid){density, bl_law_pressure(&flow->law, density)});
  const bl_interval whole =
      bl_field_bound_in(field, s->domain, s->domain->low, s->domain->high, now, now + step);
  const bl_interval first =
      bl_field_bound_in(field, s->domain, s->domain->low, s->domain->high, now, now);
  return (whole.high - first.high + first.low - whole.low) * step > most_dose * density;
}

barolag_status bl_flow_grow_parcels(bl_flow *flow, bl_error *error) {
  const bl_field *source = &flow->settings.source;
  bl_exchange *e = flow->exchange;
  const bl_totals totals =
      bl_flow_run(flow, bl_flow_threads_for(flow, source, NULL), grow_parcel, NULL);
  e->mass_in += totals.sum[GAINED], e->mass_out += totals.sum[LOST];
  bl_raise(&e->rate, totals.largest[FASTEST] / most_growth);
  e->rim[0] = totals.sum[IN_THIN_RIM], e->rim[1] = totals.sum[GAINED];
  if (hides_pulse(flow)) bl_raise(&e->rate, 2 / e->step);
  const int bad = (int)totals.largest[LAST_BAD_ROW] - 1;
  if (bad < 0) return BAROLAG_OK;
  bl_field_refuse(source, flow->settings.domain, e->parcel[bad].centre, flow->growth[bad].rate,
                  "a finite number", error);
  bl_error_prefix(error, "with pressure = %g", flow->growth[bad].pressure);
  return BAROLAG_ERROR_INPUT;
}

bool bl_flow_let_masses_yield(bl_flow *flow) {
  bl_projection *p = flow->projection;
  if (!flow->growth || p->leader) return true;
  if (!BL_RESIZE(p->yield, flow->count + 1)) return false;
  for (int i = 0; i < flow->count; i++)
    p->yield[i] =
        (bl_yield){flow->mass[i],
                   implicit_growth * flow->exchange->step * flow->mass[i] * flow->growth[i].slope,
                   .pressure = flow->growth[i].pressure};
  return true;
}

void bl_flow_keep_yields(bl_flow *flow) {
  bl_projection *p = flow->projection;
  bl_exchange *e = flow->exchange;
  double sum = 0;
  for (int i = 0; p->yield && i < flow->count; i++) {
    const double gain = p->target[i] - flow->mass[i];
    if (flow->growth[i].rate >= 0)
      e->mass_in += gain;
    else
      e->mass_out -= gain;
    sum += flow->mass[i] = p->target[i];
  }
  if (!p->yield) return;
  BL_DROP(p->yield);
  double all[] = {sum, e->rim[0], e->rim[1]};
  bl_team_add(p->team, all, 3);
  flow->diagnostics.mass = all[0];
  if (all[2] > least_rim_growth * all[0]) bl_flow_warn(flow, BL_WARN_OF_THIN_RIMS, all[1] / all[2]);
}
