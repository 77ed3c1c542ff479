/* What keeps a quiet start quiet. Each particle's `balance`, over epsilon, cancels the error that
 * the first cells' shapes leave in its force. Those shapes need not be stable, so neighbours are
 * also braced: springs resist their moving apart from how they stood at their `origin`. Both belong
 * to the first cells, and fade with `freshness` as the fluid deforms. */
#include <stdlib.h>

#include "flow/faces.h"
#include "flow/forces.h"

/* In 1 / epsilon, for a particle that moves alone. With half as much, a lake's shore creeps. */
static const double brace_stiffness = 0.4;
/* The strain over which they fade by e. Neighbours change places at about this. */
static const double fading_strain = 0.3;

/* What is left by then goes at once. */
static const double least_freshness = 0.02;

void bl_flow_drop_balance(bl_flow *flow) {
  free(flow->balance);
  free(flow->origin);
  free(flow->freshness);
  flow->balance = flow->origin = NULL;
  flow->freshness = NULL;
}

void bl_flow_add_bracing(const bl_flow *flow, int cell, double force[3]) {
  static const double nowhere[3] = {0, 0, 0};
  if (!flow->freshness || flow->freshness[cell] == 0) return;
  const bl_diagram *diagram = &flow->projection->diagram;
  double own[3], stretch[3];
  bl_subtract(flow->position[cell], flow->origin[cell], own);
  const bl_face *face = bl_diagram_faces(diagram, cell);
  for (const bl_face *end = face + diagram->cell[cell].count; face < end; face++) {
    if (!bl_is_wet_neighbour(face)) continue;
    const int j = bl_link_site(face->link);
    const double stiffness = brace_stiffness * bl_flow_face_mass(flow, cell, face) *
                             bl_min(flow->freshness[cell], flow->freshness[j]);
    for (int axis = 0; axis < 3; axis++)
      stretch[axis] = flow->position[j][axis] - flow->origin[j][axis] - own[axis];
    if (bl_dot(stretch, stretch) > diagram->near_squared)
      bl_domain_nearest_image(diagram->domain, nowhere, stretch);
    for (int axis = 0; axis < 3; axis++) force[axis] += stiffness * stretch[axis];
  }
}

static void add_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]) {
  const double per_epsilon = 1 / flow->settings.epsilon;
  for (int i = rows.first; flow->balance && i < rows.end; i++)
    for (int axis = 0; axis < 3; axis++)
      drive[i - rows.first][axis] += flow->balance[i][axis] * per_epsilon;
}

typedef struct {
  const bl_flow *flow;
  double step, amends[3];
} fading;

static double faded_share(const fading *f, int i) {
  if (f->flow->freshness[i] < least_freshness) return 1;
  const double strain = f->step * sqrt(bl_squared_norm(f->flow->velocity_gradient[i]));
  return strain / (strain + fading_strain);
}

enum { NET, NET_LOST = NET + 3, SIZE = NET_LOST + 3, SIZE_LOST, FRESHNESS };

static void add_losses(void *context, bl_range range, bl_totals *totals) {
  const fading *f = context;
  for (int i = range.first; i < range.end; i++) {
    const double mass = f->flow->mass[i], lost = mass * faded_share(f, i);
    const double *balance = f->flow->balance[i], size = sqrt(bl_dot(balance, balance));
    for (int axis = 0; axis < 3; axis++) {
      totals->sum[NET + axis] += mass * balance[axis];
      totals->sum[NET_LOST + axis] += lost * balance[axis];
    }
    totals->sum[SIZE] += mass * size;
    totals->sum[SIZE_LOST] += lost * size;
    totals->sum[FRESHNESS] += f->flow->freshness[i];
  }
}

static void fade_rows(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const fading *f = context;
  for (int i = range.first; i < range.end; i++) {
    double *balance = f->flow->balance[i];
    const double share = faded_share(f, i), size = sqrt(bl_dot(balance, balance));
    f->flow->freshness[i] *= 1 - share;
    for (int axis = 0; axis < 3; axis++)
      balance[axis] += share * (size * f->amends[axis] - balance[axis]);
  }
}

/* The sum of the forces fades in proportion, so that one of 0 stays 0 and momentum is kept. */
static void fade(bl_flow *flow, double step) {
  if (!flow->balance || step == 0) return;
  fading f = {flow, step, {0, 0, 0}};
  const bl_totals totals = bl_flow_sum(flow, add_losses, &f);
  const double *sum = totals.sum;
  for (int axis = 0; axis < 3 && sum[SIZE_LOST] > 0; axis++)
    f.amends[axis] = sum[NET_LOST + axis] / sum[SIZE_LOST] - sum[NET + axis] / sum[SIZE];
  bl_for_chunks(bl_flow_threads(flow), flow->count, fade_rows, &f);
  if (sum[FRESHNESS] == 0) bl_flow_drop_balance(flow);
}

const bl_force bl_balancing_force = {.add_drive = add_drive, .end_step = fade};
