/* The automatic epsilon. Smoothing errs by (epsilon omega^2)^2 at the frequency omega, and the
 * cells' shapes by (h k)^2 / (epsilon omega^2) at the wavenumber k. Their sum is least near
 *
 *     epsilon omega^2 = (h k)^(2/3).
 *
 * In a gradient flow, a rate of decay takes the place of omega^2. */
#include <float.h>

#include "flow/motion/motion.h"

double bl_flow_classic_epsilon(const bl_flow *flow, double volume, double particle_count) {
  return (flow->settings.gradient_flow ? classic_gradient_factor : classic_euler_factor) *
         bl_flow_side(flow, volume * volume / particle_count) / flow->signal_squared;
}

/* The least that keeps the fluid whole, and the most that its shocks allow. */
static double find_least(const bl_scales *s, double *by_shocks) {
  const double smooth = (reach_for_jumps + s->active_share * (reach_for_waves - reach_for_jumps)) *
                        s->squared_width / s->sound_squared;
  const double slack = bl_max(1, pow(leading_fronts / s->front_share, 2));
  *by_shocks = bl_min(slack * bl_min(smooth, reach_for_jumps / s->fronts.sound_rate),
                      impact_factor / s->fronts.impact_rate);
  return bl_clamp(s->thin_layer / gap_ratio, bl_min(smooth, *by_shocks), most_for_gaps * smooth);
}

static double wave_factor_of(const bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  for (int k = 0; flow->is_exchanging && !s->gradient_flow && k < s->opening_count; k++)
    if (s->openings[k].kind == BL_OPEN || s->openings[k].kind == BL_WAVE)
      return leaving_wave_factor;
  return wave_factor;
}

static double most_when_open(const bl_flow *flow, const bl_scales *s) {
  if (!flow->is_exchanging || !flow->method.is_open || bl_flow_is_incompressible(flow))
    return INFINITY;
  const double crossing = s->squared_width / s->sound_squared,
               rate = flow->coming_rate / flow->rates.mobility;
  const double by_waves = rate > 0 ? wave_factor_of(flow) * cbrt(crossing * rate) / rate : INFINITY;
  const double passing = s->squared_speed > 0 && flow->settings.opening_count
                             ? s->squared_width / s->squared_speed
                             : INFINITY;
  const double by_stream =
      bl_max(reach_for_streams * crossing,
             flow->settings.gradient_flow ? sqrt(passing) : stream_factor * passing);
  const bool has_cusps =
      flow->settings.gradient_flow && (flow->settings.source.value || flow->settings.well_count);
  const double by_openings =
      bl_min(by_stream, bl_max(by_waves, has_cusps ? 0 : reach_for_coming_waves * crossing));
  return bl_min(bl_max(find_least(s, &(double){0}), by_openings),
                most_open_shift * flow->cell_width / s->slope);
}

static double most_for_rounding(const bl_flow *flow, const bl_scales *s) {
  const bl_domain *domain = flow->settings.domain;
  if (!domain->outline && !domain->plane_count) return INFINITY;
  return bl_max(least_rounding_limit, flow->settings.tolerance / (rounding_margin * DBL_EPSILON)) *
         s->squared_width / s->sound_squared;
}

static double wanted_with_sound(const bl_flow *flow, const bl_scales *s) {
  const double of_sound = bl_max(s->squared_wavenumber, s->wave_rate / s->sound_squared);
  double by_shocks = 0;
  const double least = find_least(s, &by_shocks);
  const double by_waves = wave_factor_of(flow) * cbrt(s->squared_width * of_sound) / s->wave_rate;
  const double fineness = s->squared_width * s->squared_wavenumber;
  const double by_deformation = deformation_factor * cbrt(fineness) / s->deformation_rate;
  const double by_lag = bl_max(lag_factor * sqrt(fineness) / s->deformation_rate,
                               least_lagging / (s->sound_squared * s->squared_wavenumber));
  const double balanced = bl_min(bl_min(by_waves, by_shocks), bl_min(by_deformation, by_lag));
  const double wanted = bl_min(bl_min(bl_max(least, balanced), most_for_rounding(flow, s)),
                               most_folding / s->curvature);
  return bl_min(wanted, most_when_open(flow, s));
}

/* An incompressible fluid's particles lag their cells, and its surface must be held down more than
 * the cells' shapes push it about. A heavy cell's site must not sink past a light one's. */
static double wanted_without_sound(const bl_flow *flow, const bl_scales *s) {
  const double width = sqrt(s->squared_width), across = bl_flow_side(flow, bl_flow_total(flow));
  const double by_lag = lag_factor * width * sqrt(s->squared_wavenumber) / s->deformation_rate;
  const double least =
      bl_min(least_incompressible, flow->law.has_free_surface ? INFINITY : least_full * across) *
      s->squared_width / bl_max(flow->signal_squared, s->squared_speed);
  const double by_motion = fmax(least, fmin(by_lag, impact_factor / s->fronts.impact_rate));
  const double by_slope =
      width / (s->slope * bl_max(1 / incompressible_shift, s->heaviest / most_folding));
  return fmin(by_motion, fmin(by_slope, most_folding / s->curvature));
}

/* The band must not take it below what a given step needs. */
double bl_flow_wanted_epsilon(const bl_flow *flow, const bl_scales *scales) {
  return bl_max(
      (bl_flow_is_incompressible(flow) ? wanted_without_sound : wanted_with_sound)(flow, scales),
      epsilon_band * bl_flow_least_epsilon(flow));
}

double bl_flow_next_epsilon(const bl_flow *flow, const bl_scales *scales) {
  const double now = flow->epsilon, wanted = bl_flow_wanted_epsilon(flow, scales);
  if (!(wanted > 0 && isfinite(wanted))) return now;
  const bool must_fall = now > epsilon_band * most_when_open(flow, scales);
  const double band = epsilon_band + (must_fall ? 0 : balance_caution * scales->balance_share);
  const double next =
      bl_clamp(bl_clamp(now, wanted / band, wanted * band), now / epsilon_pace, now * epsilon_pace);
  return bl_max(next, bl_flow_least_epsilon(flow));
}
