/* What keeps a well-balanced start at rest. Each particle's `balance`, over epsilon, cancels the
 * error that the first cells' shapes leave in its force. Those shapes need not be stable, so
 * neighbours are also braced: springs resist their moving apart from their `rest_position`. Both
 * belong to the first cells, and fade with `balance_weight` as the fluid deforms. */
#include "flow/terms/terms.h"

void bl_flow_drop_balance(bl_flow *flow) {
  BL_DROP(flow->balance);
  BL_DROP(flow->rest_position);
  BL_DROP(flow->balance_weight);
}

void bl_flow_add_bracing(const bl_flow *flow, int cell, double force[3]) {
  static const double nowhere[3] = {0, 0, 0};
  const double *weight = flow->balance_weight;
  if (!weight || weight[cell] == 0) return;
  double own[3], stretch[3];
  bl_subtract(flow->position[cell], flow->rest_position[cell], own);
  for (bl_neighbour n = bl_wet_neighbours(flow, cell); bl_next_neighbour(&n);) {
    bl_subtract(flow->position[n.row], flow->rest_position[n.row], stretch);
    bl_subtract(stretch, own, stretch);
    if (bl_dot(stretch, stretch) > flow->projection->diagram.near_squared)
      bl_domain_nearest_image(flow->settings.domain, nowhere, stretch);
    bl_add_to(force, brace_stiffness * bl_face_mass(&n) * bl_min(weight[cell], weight[n.row]),
              stretch);
  }
}

static double faded_share(const bl_flow *flow, int i) {
  if (flow->balance_weight[i] < least_balance_weight) return 1;
  const double strain = flow->now.step * sqrt(bl_squared_norm(flow->velocity_gradient[i]));
  return strain / (strain + fading_strain);
}

enum { NET, NET_LOST = NET + 3, SIZE = NET_LOST + 3, SIZE_LOST, WEIGHT };

BL_ROW_TASK(add_loss) {
  const double mass = flow->mass[i], lost = mass * faded_share(flow, i);
  const double *balance = flow->balance[i], size = bl_norm(balance);
  bl_add_to(work->sum + NET, mass, balance);
  bl_add_to(work->sum + NET_LOST, lost, balance);
  work->sum[SIZE] += mass * size;
  work->sum[SIZE_LOST] += lost * size;
  work->sum[WEIGHT] += flow->balance_weight[i];
}

BL_ROW_TASK(fade_particle) {
  const double *amends = work->context;
  double *balance = flow->balance[i];
  const double share = faded_share(flow, i), size = bl_norm(balance);
  flow->balance_weight[i] *= 1 - share;
  for (int axis = 0; axis < 3; axis++)
    balance[axis] += share * (size * amends[axis] - balance[axis]);
}

/* The sum of the forces fades in proportion, so that one of 0 stays 0 and momentum is kept. */
static void fade(bl_flow *flow, void *state) {
  (void)state;
  if (!flow->balance || flow->now.step == 0) return;
  const bl_totals totals = bl_flow_sum(flow, add_loss, NULL);
  const double *sum = totals.sum;
  double amends[3] = {0, 0, 0};
  for (int axis = 0; axis < 3 && sum[SIZE_LOST] > 0; axis++)
    amends[axis] = sum[NET_LOST + axis] / sum[SIZE_LOST] - sum[NET + axis] / sum[SIZE];
  bl_flow_each(flow, fade_particle, amends);
  if (sum[WEIGHT] == 0) bl_flow_drop_balance(flow);
}

static const char *reason(const bl_flow *flow) {
  return flow->method.is_corrected ? "" : NULL; /* the start tells of it */
}

const bl_term bl_balance_term = {"balancing force", reason, .relax = fade};
