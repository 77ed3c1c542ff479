/* Which scheme solves a problem, and what each one refuses. */
#include <math.h>

#include "case/problem.h"
#include "placement/field_tree.h"

/* Bits of the words in the range of scheme.integrator. */
enum { AUTO = 1, CORRECTED = 2, SECOND_ORDER = 4, BRENIER = 8, FINITE_VOLUME = 16 };

static const double usual_viscosity = 0.5;

/* A key that calls for one kind of scheme, or BL_KEY_COUNT. */
typedef struct {
  bl_key key;
  const char *what;
} demand;

static demand find_demand_for_particles(const bl_problem *p) {
  const bl_flow_settings *s = &p->flow;
  if (!s->gradient_flow && !bl_problem_is_shallow_water(p))
    return (demand){BL_SCHEME_INTEGRATOR, "an Euler flow without model.gravity"};
  if (!s->gradient_flow && s->source.value_in)
    return (demand){BL_MODEL_SOURCE, "a flood whose source uses rho or pressure"};
  if (s->anisotropy[0] != s->anisotropy[1])
    return (demand){BL_MODEL_ANISOTROPY, "an anisotropy that differs between x and y"};
  if (p->has_given_particles) return (demand){BL_INITIAL_PARTICLE_FILE, "given particles"};
  if (s->epsilon > 0) return (demand){BL_SCHEME_EPSILON, "an epsilon"};
  if (s->resize != BL_RESIZE_IF_OPEN) return (demand){BL_SCHEME_RESIZE, "a choice of resizing"};
  if (s->law.ceiling > 0) return (demand){BL_MODEL_MAX_DENSITY, "a ceiling on the density"};
  if (s->interaction.value) return (demand){BL_MODEL_INTERACTION, "an interaction"};
  if (s->inertia.name) return (demand){BL_INITIAL_INERTIA, "an inertia"};
  if (s->own_potential.value_for)
    return (demand){BL_MODEL_POTENTIAL, "a potential with tracers or a walk"};
  return (demand){BL_KEY_COUNT, NULL};
}

static demand find_demand_for_volumes(const bl_problem *p) {
  const bl_openings *openings = bl_fields_openings(p->fields);
  for (int k = 0; k < openings->count; k++)
    if (openings->opening[k].kind == BL_INFLOW) return (demand){openings->key[k], "inflow(Q)"};
  if (p->flow.culvert_count) return (demand){BL_MODEL_CULVERTS, "a culvert"};
  if (p->flow.section_count) return (demand){BL_OUTPUT_SECTIONS, "a section"};
  if (p->flow.law.exponent < 1 && !p->flow.law.energy)
    return (demand){BL_MODEL_EXPONENT, "an exponent under 1"};
  return (demand){BL_KEY_COUNT, NULL};
}

static bool has_source(const bl_problem *p) {
  const bl_field *source = &p->flow.source;
  if (!source->value || !source->bound) return source->value;
  const bl_interval range = bl_field_bound_in(source, p->domain, p->domain->low, p->domain->high,
                                              p->schedule.start, INFINITY);
  return range.low != 0 || range.high != 0 || range.may_be_nan;
}

/* In fast diffusion P' = rho U'' grows without bound as the fluid thins, so particles at its edge
 * would fly off. */
static bool diffuses_fast(const bl_law_settings *law) {
  double stiffness[2] = {0, 0};
  if (!law->energy) return false;
  for (int k = 0; k < 2; k++) {
    const double density = k ? 1e-12 : 1e-8;
    for (int n = -1; n <= 1; n++)
      stiffness[k] +=
          (n ? 1 : -2) * law->energy(law->energy_context, density * (1 + n / 2.0)) / density;
  }
  return stiffness[0] > 0 && stiffness[1] > 1.2 * stiffness[0] &&
         fabs(law->energy(law->energy_context, 1e-12)) <
             0.99 * fabs(law->energy(law->energy_context, 1e-8));
}

static unsigned choose(const bl_problem *p) {
  const bl_flow_settings *s = &p->flow;
  const bool is_aquifer = s->well_count || (s->mobility.value && s->opening_count);
  const bool suits_cells =
      s->gradient_flow ? is_aquifer || (s->time_step == 0 && p->energy && diffuses_fast(&s->law))
                       : s->time_step == 0 && (s->opening_count || has_source(p));
  if (!find_demand_for_particles(p).what && (suits_cells || find_demand_for_volumes(p).what))
    return FINITE_VOLUME;
  return s->epsilon > 0 || s->time_step > 0 ? SECOND_ORDER : CORRECTED;
}

barolag_status bl_problem_resolve_scheme(bl_problem *problem, bl_error *error) {
  bl_problem *p = problem;
  unsigned *word = &p->words[BL_SCHEME_INTEGRATOR];
  if (*word == AUTO) *word = choose(p);
  p->flow.integrator = *word == BRENIER         ? BL_BRENIER
                       : *word == CORRECTED     ? BL_CORRECTED
                       : *word == FINITE_VOLUME ? BL_FINITE_VOLUME
                                                : BL_SECOND_ORDER;
  if (isnan(p->flow.viscosity))
    p->flow.viscosity = p->number[BL_MODEL_VISCOSITY] =
        *word & (BRENIER | FINITE_VOLUME) || p->flow.gradient_flow ? 0 : usual_viscosity;
  if (p->is_bare) return BAROLAG_OK;
  const demand particles = find_demand_for_particles(p), volumes = find_demand_for_volumes(p);
  p->flow.could_be_flood = *word != FINITE_VOLUME && !particles.what;
  if (*word == FINITE_VOLUME && particles.what)
    return BL_REFUSE_KEY(&p->own.settings, particles.key, error,
                         "scheme.integrator = finite-volume cannot have %s; only the particles can",
                         particles.what);
  if (p->flow.gradient_flow && p->flow.culvert_count)
    return BL_REFUSE_KEY(&p->own.settings, BL_MODEL_CULVERTS, error,
                         "a gradient flow has no culverts");
  if (*word != FINITE_VOLUME && volumes.key == BL_MODEL_EXPONENT)
    return BL_REFUSE_KEY(
        &p->own.settings, volumes.key, error,
        "%g is under 1, which needs a gradient flow with scheme.integrator = finite-volume",
        p->flow.law.exponent);
  if (*word != FINITE_VOLUME && volumes.what)
    return BL_REFUSE_KEY(&p->own.settings, volumes.key, error,
                         "%s needs scheme.integrator = finite-volume%s%s", volumes.what,
                         particles.what ? ", which cannot have " : "",
                         particles.what ? particles.what : "");
  return BAROLAG_OK;
}
