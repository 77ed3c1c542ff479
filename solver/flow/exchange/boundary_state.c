/* The fluid on both sides of each face of the open boundary. */
#include "flow/exchange/exchange.h"

/* Sums, by mass, over some cells. The level is U' + V, and the way leads to the face. */
typedef struct {
  double mass, level, velocity[3], way[3], pressure, flux;
} blend;

static void add_cell(const bl_flow *flow, const bl_boundary_face *face, int i, double mass,
                     blend *sum) {
  double centre[3], slope[3], at[3] = {face->at[0], face->at[1], face->at[2]};
  bl_projection_offset(flow->projection, i, centre);
  bl_add_to(centre, 1, bl_flow_sites(flow)[i].at);
  bl_domain_nearest_image(flow->settings.domain, centre, at);
  const double density = flow->mass[i] / flow->covered_volume[i], *velocity = flow->velocity[i];
  const double drop =
      bl_flow_potential_at(flow, centre, slope) - bl_flow_potential_at(flow, at, slope);
  bl_subtract(at, centre, at);
  double push[3]; /* a gradient flow's acceleration, which ghosts lack */
  for (int axis = 0; axis < 3; axis++) {
    const double mobility =
        bl_flow_mobility_toward(flow, centre, (double[3]){axis == 0, axis == 1, axis == 2});
    push[axis] = mobility > 0 ? velocity[axis] / mobility : 0;
  }
  sum->mass += mass;
  sum->level += mass * (bl_law_potential(&flow->law, density) + drop);
  sum->pressure +=
      mass * (bl_law_pressure(&flow->law, density) + density * (drop - bl_dot(push, at)));
  sum->flux += mass * density * bl_dot(velocity, face->normal);
  bl_add_to(sum->velocity, mass, velocity);
  bl_add_to(sum->way, mass, at);
}

/* Adds the cells that are not at an opening, up to `depth` faces away, once for each way there.
 * Ghosts have no couplings. */
static void add_neighbours(const bl_flow *flow, const bl_boundary_face *face, int i, int depth,
                           blend *sum) {
  for (bl_neighbour n = bl_neighbours_of(flow, i, i < flow->count); bl_next_neighbour(&n);) {
    if (flow->is_at_opening[n.row]) continue;
    add_cell(flow, face, n.row, flow->mass[n.row], sum);
    if (depth > 1) add_neighbours(flow, face, n.row, depth - 1, sum);
  }
}

/* A cell at an opening changes its shape all the time, which jolts it and sways its density. So
 * those behind it count for most, if there are any. */
static blend read_behind(const bl_flow *flow, const bl_boundary_face *face, int i) {
  blend sum = {0};
  add_neighbours(flow, face, i, 2, &sum);
  add_cell(flow, face, i, bl_max(boundary_cell_share * sum.mass, flow->mass[i] / 2 - sum.mass),
           &sum);
  sum.level /= sum.mass;
  sum.pressure /= sum.mass;
  sum.flux /= sum.mass;
  for (int axis = 0; axis < 3; axis++) {
    sum.velocity[axis] /= sum.mass;
    sum.way[axis] /= sum.mass;
  }
  return sum;
}

/* A walker who makes for the post of a door is held up by the wall beside it, on which the cell
 * lies flat. Nothing holds back the part that is in the door. Returns its speed there, or 0 if the
 * particle is not held up. The first velocities are those of cells that no step has yet let out. */
static double speed_past_post(const bl_flow *flow, const bl_boundary_face *face, int i) {
  const double width = flow->exchange->parcel[i].width;
  if (!bl_flow_is_incompressible(flow) || !flow->settings.gradient_flow ||
      !flow->diagnostics.step ||
      bl_distance_squared(bl_flow_position(flow, i), face->at) > pow(usual_reach * width, 2))
    return 0;
  double at[3], slope[3];
  bl_add_multiple(face->at, -width / 4, face->normal, at);
  bl_flow_potential_at(flow, at, slope);
  bl_flow_own_potential(flow, i, at, flow->diagnostics.time, slope);
  const double speed =
      -bl_flow_mobility_toward(flow, at, face->normal) * bl_dot(slope, face->normal);
  return speed > 2 * bl_max(0, bl_dot(flow->velocity[i], face->normal)) ? speed : 0;
}

/* The acceleration is minus the gradient of U' + V, so still water reads level over any ground. The
 * velocity at the face is that inside a little earlier, as in a wave that leaves. Its gradient
 * would be more exact, but lets jets along the boundary feed themselves. */
static bl_inner_state read_cell(const bl_flow *flow, const bl_boundary_face *face, int i) {
  bl_inner_state r = {.ranks = 1};
  const double past_post = speed_past_post(flow, face, i), step = flow->exchange->step;
  if (!bl_flow_reaches(flow, i, face->at, usual_reach) && past_post == 0) return r;
  const blend behind = read_behind(flow, face, i);
  double acceleration[3];
  bl_flow_find_acceleration(flow, i, acceleration);
  r.acceleration = bl_dot(acceleration, face->normal);
  r.mean_density = flow->mass[i] / flow->covered_volume[i];
  bl_copy(behind.velocity, r.velocity);
  if (bl_flow_is_incompressible(flow)) {
    r.pressure = flow->projection->cell[i].pressure / flow->covered_volume[i];
    r.flux = r.mean_density * (past_post > 0 ? past_post : bl_dot(r.velocity, face->normal));
    return r;
  }
  const double sound_squared = bl_law_sound_squared(&flow->law, r.mean_density),
               own = bl_law_potential(&flow->law, r.mean_density);
  r.density = bl_law_density(&flow->law, bl_clamp(behind.level - bl_dot(acceleration, behind.way),
                                                  own - sound_squared, own + sound_squared));
  r.pressure = behind.pressure;
  r.flux = behind.flux;
  if (flow->settings.gradient_flow) return r;
  const double delay =
      bl_clamp(bl_dot(behind.way, face->normal) / sqrt(sound_squared), 0, 2 * sqrt(flow->epsilon));
  bl_flow_find_net_acceleration(flow, i, acceleration, acceleration);
  const double gain = bl_dot(acceleration, face->normal) /
                      (1 + step * bl_flow_friction_at(flow, i, flow->velocity[i]));
  bl_add_to(r.velocity, -delay * gain, face->normal);
  r.lead = step / 2 * gain;
  return r;
}

bool bl_flow_read_boundary(bl_flow *flow, bl_inner_state **states, int **rows) {
  enum { WORDS = sizeof(bl_inner_state) / sizeof(double) };
  const bl_exchange *e = flow->exchange;
  if (!BL_RENEW(*states, e->face_count) || !BL_RESIZE(*rows, e->face_count)) return false;
  bl_flow_mark_openings(flow);
  BL_SPREAD(flow->projection, flow->covered_volume);
  for (int f = 0, hint = 0; f < e->face_count; f++) {
    const int row = (*rows)[f] = bl_flow_row_at(flow, e->face[f].at, &hint);
    if (row >= 0) (*states)[f] = read_cell(flow, &e->face[f], row);
  }
  bl_team_add(flow->settings.team, (double *)*states, WORDS * e->face_count);
  for (bl_inner_state *r = *states; r < *states + e->face_count; r++)
    for (int word = WORDS; r->ranks > 1 && --word > 0;) ((double *)r)[word] /= r->ranks;
  return true;
}

double bl_face_falling_speed(const bl_flow *flow, const bl_boundary_face *face, bl_current from,
                             double time) {
  const double b = 1 / time + flow->settings.friction, unbraked = from.speed / time + face->fall;
  return 2 * unbraked /
         (b + sqrt(b * b + 4 * bl_flow_roughness_at(flow, face->at, from.density) * unbraked));
}

double bl_face_felt_depth(const bl_flow *flow, const bl_boundary_face *face, double depth) {
  const bl_flow_settings *s = &flow->settings;
  double slope[3];
  if (!s->bed.value) return depth;
  return depth - (bl_flow_potential_at(flow, face->at, slope) -
                  bl_flow_field(flow, &s->potential, face->at)) /
                     s->gravity;
}

/* On a dry bank the depth that matches is the level's own, below 0. */
static double find_misreading(const bl_flow *flow, const bl_boundary_face *face, double read) {
  const bl_flow_settings *s = &flow->settings;
  const bl_opening *opening = &s->openings[face->opening];
  if (opening->kind != BL_LEVEL || s->gradient_flow || !s->density.value) return 0;
  double given = bl_flow_field(flow, &s->density, face->at);
  if (given == 0 && s->bed.value)
    given = bl_min(0, bl_flow_field(flow, &opening->field, face->at) -
                          bl_flow_field(flow, &s->bed, face->at));
  given = bl_face_felt_depth(flow, face, given);
  return fabs(read - given) < most_misreading * flow->typical_density && (read > 0 || given > 0)
             ? read - given
             : 0;
}

/* Whether a stream runs down the slope at an open face, which is then taken to go on. */
static bool has_fall(const bl_flow *flow, const bl_boundary_face *face, const bl_inner_state *r) {
  const double rounding = 1e-9 * flow->signal_squared / flow->settings.domain->diameter;
  return flow->settings.openings[face->opening].kind == BL_OPEN &&
         !bl_flow_is_incompressible(flow) && !flow->settings.gradient_flow &&
         face->fall > rounding && !(r->density > 0 && r->acceleration < face->fall / 2) &&
         !(bl_face_falling_speed(flow, face, (bl_current){flow->typical_density, 0}, INFINITY) <
           least_froude * sqrt(flow->signal_squared));
}

barolag_status bl_flow_note_outside(bl_flow *flow, bl_error *error) {
  bl_inner_state *states = NULL;
  int *rows = NULL;
  const bool is_read = bl_flow_read_boundary(flow, &states, &rows);
  for (int f = 0; is_read && f < flow->exchange->face_count; f++) {
    bl_boundary_face *face = &flow->exchange->face[f];
    double slope[3];
    bl_flow_potential_at(flow, face->at, slope);
    face->density = states[f].density;
    if (face->density > 0) bl_copy(states[f].velocity, face->velocity);
    face->misreading = find_misreading(flow, face, face->density);
    face->fall = -bl_dot(slope, face->normal);
    if (!has_fall(flow, face, &states[f])) face->fall = 0;
  }
  free(states);
  free(rows);
  return is_read ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}
