#include "flow/exchange/riemann.h"

#include <gsl/gsl_errno.h>
#include <math.h>

#include "geometry/vector.h"

enum { MOST_WIDENINGS = 12, MOST_ITERATIONS = 100 };

typedef struct problem {
  const bl_riemann *r;
  bl_current inner, outer;
  double flux;
  double (*excess)(const struct problem *p, double density); /* falls as that rises */
} problem;

static double sound(const bl_riemann *r, double density) {
  return sqrt(bl_law_sound_squared(r->law, density));
}

/* The integral of c / rho, which is exact for any exponent. */
static double smooth_rise(const bl_riemann *r, double from, double to) {
  return 2 * (bl_law_potential(r->law, to) - bl_law_potential(r->law, from)) /
         (sound(r, to) + sound(r, from));
}

/* Once a wave or a shock has run into the domain, and left this density behind. */
static double inner_speed(const problem *p, double density) {
  const double before = p->inner.density;
  if (density <= before) return p->inner.speed - smooth_rise(p->r, before, density);
  return p->inner.speed -
         sqrt(bl_max(0, bl_law_pressure(p->r->law, density) - bl_law_pressure(p->r->law, before)) *
              (1 / before - 1 / density));
}

static double outer_speed(const problem *p, double density) {
  return p->outer.speed + smooth_rise(p->r, p->outer.density, density);
}

static double mismatch(const problem *p, double density) {
  return inner_speed(p, density) - outer_speed(p, density);
}

static double beyond_sonic_outflow(const problem *p, double density) {
  return inner_speed(p, density) - sound(p->r, density);
}

static double beyond_sonic_inflow(const problem *p, double density) {
  return -outer_speed(p, density) - sound(p->r, density);
}

static double unfed(const problem *p, double density) {
  return inner_speed(p, density) + p->flux / density;
}

static double beyond_sonic_flux(const problem *p, double density) {
  return p->flux / density - sound(p->r, density);
}

static double excess_at(double logarithm, void *context) {
  const problem *p = context;
  return p->excess(p, exp(logarithm));
}

/* The density at which `excess` is 0, or the least if it is negative throughout. */
static double solve(problem p, double (*excess)(const problem *, double), double guess) {
  const double precision = 1e-12, least = log(p.r->least_density);
  p.excess = excess;
  double near = log(guess), far = near, stride = 0.02;
  const double first = excess_at(near, &p), way = first > 0 ? 1 : -1;
  if (first == 0) return guess;
  for (int k = 0; k < MOST_WIDENINGS && (!k || excess_at(far, &p) * way > 0); k++, stride *= 3) {
    near = far;
    far = bl_max(least, far + way * stride);
  }
  gsl_function function = {excess_at, &p};
  gsl_root_fsolver *solver = p.r->solver;
  if (gsl_root_fsolver_set(solver, &function, bl_min(near, far), bl_max(near, far)) != GSL_SUCCESS)
    return exp(far);
  for (int k = 0; k < MOST_ITERATIONS && gsl_root_fsolver_iterate(solver) == GSL_SUCCESS; k++)
    if (gsl_root_fsolver_x_upper(solver) - gsl_root_fsolver_x_lower(solver) < precision) break;
  return exp(gsl_root_fsolver_root(solver));
}

static problem pose(const bl_riemann *r, bl_current inner, bl_current outer, double flux) {
  inner.density = bl_max(inner.density, r->least_density);
  outer.density = bl_max(outer.density, r->least_density);
  return (problem){r, inner, outer, flux, NULL};
}

static bl_current sonic_outflow(const problem *p) {
  if (p->inner.speed >= sound(p->r, p->inner.density)) return p->inner;
  const double density = solve(*p, beyond_sonic_outflow, p->inner.density);
  return (bl_current){density, sound(p->r, density)};
}

/* The inner wave leads to this state, but a fast stream may sweep it out of the domain. */
static bl_current behind_inner_wave(const problem *p, bl_current state) {
  if (state.density > p->inner.density)
    return state.density * state.speed > p->inner.density * p->inner.speed ? p->inner : state;
  return state.speed > sound(p->r, state.density) ? sonic_outflow(p) : state;
}

static bl_current dried(const bl_riemann *r, bl_current state) {
  return state.density > 2 * r->least_density ? state : (bl_current){0, 0};
}

bl_current bl_riemann_meet(const bl_riemann *r, bl_current inner, bl_current outer) {
  const problem p = pose(r, inner, outer, 0);
  double density = solve(p, mismatch, p.inner.density);
  const double speed = outer_speed(&p, density);
  if (speed >= 0) return dried(r, behind_inner_wave(&p, (bl_current){density, speed}));
  if (-speed <= sound(r, density)) return dried(r, (bl_current){density, speed});
  if (-outer.speed >= sound(r, p.outer.density)) return dried(r, p.outer);
  density = solve(p, beyond_sonic_inflow, p.outer.density);
  return dried(r, (bl_current){density, -sound(r, density)});
}

bl_current bl_riemann_hold(const bl_riemann *r, bl_current inner, double density) {
  const problem p = pose(r, inner, (bl_current){density, 0}, 0);
  density = p.outer.density;
  const double speed = bl_max(inner_speed(&p, density), -sound(r, density));
  return dried(r, speed < 0 ? (bl_current){density, speed}
                            : behind_inner_wave(&p, (bl_current){density, speed}));
}

bl_current bl_riemann_feed(const bl_riemann *r, bl_current inner, double flux) {
  const problem p = pose(r, inner, inner, flux);
  if (flux < 0) {
    const bl_current most = dried(r, sonic_outflow(&p));
    if (most.density * most.speed <= -flux) return most;
    return (bl_current){p.inner.density, -flux / p.inner.density};
  }
  const double density =
      bl_max(solve(p, unfed, p.inner.density), solve(p, beyond_sonic_flux, p.inner.density));
  return (bl_current){density, -flux / density};
}

bl_current bl_riemann_raise(const bl_riemann *r, bl_current outer, double density) {
  if (outer.density == 0) return outer;
  density = bl_max(density, r->least_density);
  return (bl_current){density, outer.speed - smooth_rise(r, outer.density, density)};
}
