/* First weights that leave no cell empty. */
#include <math.h>

#include "geometry/vector.h"
#include "transport/projection.h"

enum { MOST_ITERATIONS = 500, MOST_SHIFTS = 200, EAGER_REFILL_ROUNDS = 10, REFILL_ROUNDS = 200 };

static const double least_workable_fill = 1e-12;

static double squared_gap(const bl_projection *p, int site, double margin) {
  const double *at = p->diagram.site[site].at;
  double inside[3];
  bl_domain_project(p->diagram.domain, at, margin, inside);
  return bl_distance_squared(at, inside);
}

/* Equal weights serve for sites inside the domain. Otherwise let g be a site's distance to the
 * domain less a margin. With w = (1 - s) g^2 each cell holds the point that is a share s of the way
 * from there to its site, and s is small enough to keep that point in the domain. */
static void guess_weights(bl_projection *p, double head) {
  bl_diagram *diagram = &p->diagram;
  const double margin = p->spacing / 2;
  bool all_inside = true;
  for (int i = 0; i < p->owned; i++) {
    all_inside = all_inside && bl_domain_contains(diagram->domain, diagram->site[i].at);
    diagram->site[i].weight = head;
    diagram->site[i].weight_rest = 0;
  }
  if (!bl_team_any(p->team, !all_inside)) return;
  double widest = margin * margin;
  for (int i = 0; i < p->owned; i++) {
    p->step[i] = squared_gap(p, i, margin);
    widest = bl_max(widest, p->step[i]);
  }
  const double share = 0.7 * margin / sqrt(bl_team_max(p->team, widest));
  for (int i = 0; i < p->owned; i++)
    bl_site_add_weight(&diagram->site[i], (1 - share) * p->step[i]);
}

/* Whether the total mass is far off, or its error is all that the cells have. */
static bool needs_shift(const bl_projection *p, double fill) {
  return !(fill > 0.5 && fill < 2) || (p->error > p->tolerance && fabs(fill - 1) > 0.9 * p->error);
}

static double total_growth(const bl_projection *p) {
  double growth = 0;
  for (int i = 0; i < p->owned; i++) growth += p->cell[i].growth;
  return bl_team_sum(p->team, growth);
}

/* A common shift moves no face. It solves a lattice by itself, which keeps its symmetry exact. */
static barolag_status shift_weights(bl_projection *p, bl_error *error) {
  const bl_quadrature *quadrature = p->quadrature;
  double wanted = 0, low = -INFINITY, high = INFINITY, shift = 0;
  for (int i = 0; i < p->owned; i++) wanted += p->target[i];
  wanted = bl_team_sum(p->team, wanted);
  const double density = wanted / (double)p->total / pow(p->spacing, p->diagram.dimension);
  double stride = quadrature->epsilon * bl_law_sound_squared(quadrature->law, density);
  if (bl_law_is_packed(quadrature->law)) stride = p->spacing * p->spacing / 8;
  for (int k = 0; k < MOST_SHIFTS && needs_shift(p, p->total_mass / wanted); k++) {
    const double fill = p->total_mass / wanted;
    *(fill < 1 ? &low : &high) = shift;
    double next = shift + (wanted - p->total_mass) / total_growth(p);
    if (!(fill > 0.5 && fill < 2 && next > low && next < high)) {
      next = low == -INFINITY ? high - stride : high == INFINITY ? low + stride : (low + high) / 2;
      stride *= 2;
    }
    if (next == shift) break;
    for (int i = 0; i < p->owned; i++) bl_site_add_weight(&p->diagram.site[i], next - shift);
    shift = next;
    BL_TRY(bl_projection_evaluate(p, p->diagram.count, error));
  }
  return BAROLAG_OK;
}

static barolag_status fill_and_solve(bl_projection *p, int rounds, bl_error *error) {
  for (int round = 0; round < rounds && !(p->least_fill > least_workable_fill); round++)
    BL_TRY(bl_projection_refill(p, (int)p->total, 1, error));
  return bl_projection_solve(p, MOST_ITERATIONS, error);
}

barolag_status bl_projection_solve_guessed(bl_projection *projection, bl_error *error) {
  return fill_and_solve(projection, EAGER_REFILL_ROUNDS, error);
}

static barolag_status solve_from_guess(bl_projection *p, double head, bool eager, bl_error *error) {
  p->low_fill = eager ? bl_usual_low_fill : least_workable_fill;
  guess_weights(p, head);
  bl_multigrid_expire(p->multigrid);
  BL_TRY(bl_projection_evaluate(p, p->diagram.count, error));
  if (p->quadrature) BL_TRY(shift_weights(p, error));
  return fill_and_solve(p, eager ? EAGER_REFILL_ROUNDS : REFILL_ROUNDS, error);
}

/* Refilling cells well is quickest, but in a tight cluster each swallows the others. Then only
 * empty cells are refilled, and barely, which leaves the work to the damped iteration that always
 * converges.
 */
barolag_status bl_projection_solve_cold(bl_projection *projection, double head, bool patient,
                                        bl_error *error) {
  projection->effort.cold_starts++;
  barolag_status status = solve_from_guess(projection, head, true, error);
  if (status == BAROLAG_ERROR_SOLVE && patient)
    status = solve_from_guess(projection, head, false, error);
  projection->low_fill = bl_usual_low_fill;
  return status;
}
