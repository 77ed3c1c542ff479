/* A well gives its mass to the cells that its surface lies in, or takes it from them. */
#include "model/wells.h"
#include "flow/exchange/exchange.h"

/* A few smoothing lengths, and a few cells. */
static double find_reach(const bl_flow *flow, const bl_well *well) {
  double at[3];
  bl_subtract(well->at, flow->settings.domain->origin, at);
  const double smoothing =
      bl_flow_is_incompressible(flow) ? 0 : sqrt(flow->epsilon * flow->signal_squared);
  return bl_well_radius(&flow->settings, well) +
         well_reach * hypot(smoothing, bl_flow_intended_width(flow, at));
}

/* It draws no more than would flow to it if it were empty. Returns the mass that has come in. */
static double tap(bl_flow *flow, int row, const double at[3], double mass, double conductance) {
  bl_exchange *e = flow->exchange;
  const bool is_reached = bl_flow_reaches(flow, row, at, usual_reach);
  bl_deposit deposit = {{at[0], at[1], at[2]}, mass, .volume = 0};
  if (mass > 0 && !is_reached) bl_flow_deposit_dry(flow, row, &deposit);
  if (!is_reached) return bl_max(0, mass);
  const bl_integrals *cell = &flow->projection->cell[bl_flow_cell(flow, row)];
  bl_parcel *parcel = &e->parcel[row];
  if (mass < 0) {
    bl_copy(parcel->centre, deposit.at);
    deposit.mass = bl_max(mass, -bl_min(bl_max(0, parcel->mass),
                                        e->step * conductance * cell->pressure / cell->volume));
  }
  bl_flow_deposit(flow, row, &deposit);
  if (e->step > 0 && (mass > 0 || flow->mass[row] > nearly_dry * flow->typical_density *
                                                        flow->covered_volume[row])) {
    const double full = bl_max(
        flow->mass[row], mass > 0 ? flow->typical_density * bl_flow_cube(flow, parcel->width) : 0);
    bl_raise(&e->rate, fabs(parcel->mass - flow->mass[row]) / (most_drained * full * e->step));
  }
  return deposit.mass;
}

static barolag_status run_well(bl_flow *flow, int index, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bl_well *well = &s->wells[index];
  bl_exchange *e = flow->exchange;
  const double now = flow->diagnostics.time, radius = bl_well_radius(s, well),
               *low = s->domain->low;
  const int heights =
      well->is_upright ? (int)ceil(2 * (s->domain->high[2] - low[2]) / flow->cell_width) : 1;
  const double resistance = bl_well_resistance(
      s, well, radius, bl_max(find_reach(flow, well) / (2 * well_reach), 1.001 * radius), now);
  double rate = 0, total = 0, at[3];
  bl_subtract(well->at, s->domain->origin, at);
  BL_TRY(bl_field_tree_mean_at(&e->tree, &well->rate, s->domain, at, now, e->step, &rate, error));
  bl_flow_warn(flow, BL_WARN_OF_BLURRED_FORCING, e->tree.is_blurred);
  e->well[index] = (bl_well_plan){.asked = rate * e->step};
  for (int k = 0, hint = 0; k < 2 * heights; k++) {
    bl_ring ring;
    bl_well_lay_ring(s, well, radius,
                     low[2] + (k % heights + 0.5) / heights * (s->domain->high[2] - low[2]), now,
                     &ring);
    if (k < heights) total += ring.conductance;
    for (int n = 0; k >= heights && rate != 0 && n < ring.count; n++) {
      const int row = bl_flow_row_at(flow, ring.at[n], &hint);
      const double share = ring.weight[n] / total;
      if (row >= 0 || (bl_flow_total(flow) == 0 && !bl_team_rank(s->team)))
        e->well[index].moved +=
            tap(flow, row, ring.at[n], share * rate * e->step, share / resistance);
    }
  }
  return total > 0 ? BAROLAG_OK : bl_refuse_sealed_well(s, index, error);
}

barolag_status bl_flow_run_wells(bl_flow *flow, bl_error *error) {
  for (int k = 0; k < flow->settings.well_count; k++) BL_TRY(run_well(flow, k, error));
  return BAROLAG_OK;
}

void bl_flow_count_wells(bl_flow *flow) {
  const bl_exchange *e = flow->exchange;
  for (int k = 0; k < flow->settings.well_count; k++) {
    const double moved = bl_team_sum(flow->settings.team, e->well[k].moved), rate = moved / e->step;
    flow->wells[k] = (bl_well_state){{rate, flow->wells[k].tally.total + moved},
                                     rate,
                                     find_reach(flow, &flow->settings.wells[k])};
    if (e->well[k].asked < 0)
      bl_flow_warn(flow, BL_WARN_OF_FAILING_WELLS, 1 - moved / e->well[k].asked);
  }
}
