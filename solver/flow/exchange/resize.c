/* Keeps the cells near their intended size, by merging and splitting parcels. Both
 * keep mass, momentum and the centre of mass. */
#include "flow/exchange/exchange.h"
#include "placement/scatter.h"

/* ---- The volume that a particle covers ---- */

static void add_volume(void *context, const bl_polytope *piece) {
  *(double *)context += bl_polytope_volume(piece, NULL);
}

static double cell_volume(bl_projection *p, int thread, int cell) {
  const bl_domain *domain = p->diagram.domain;
  const double in_box = p->diagram.volume[cell];
  if (!p->chambers &&
      (!(domain->outline || domain->plane_count) || p->cell[cell].volume > 0.999 * in_box))
    return in_box;
  double volume = 0;
  bl_projection_visit_cell(p, cell, &p->work[thread].cell, &p->work[thread].splitter, add_volume,
                           &volume);
  return volume;
}

/* Without a free surface all of a cell is wet, but its mass may be in a narrow Gaussian. */
static double wet_volume(const bl_flow *flow, int cell) {
  const double volume = flow->projection->cell[cell].volume;
  if (flow->law.has_free_surface) return volume;
  const double squared = bl_widest_drop * flow->epsilon * bl_flow_sound_squared_in(flow, cell);
  return bl_min(volume, bl_flow_cube(flow, sqrt(squared)));
}

/* A film that has fallen into drops still covers its cells. A cell that sprawls is at a shore. */
BL_ROW_TASK(measure_cover) {
  const int cell = bl_flow_cell(flow, i);
  const double intended =
      bl_flow_cube(flow, bl_flow_intended_width(flow, bl_flow_position(flow, i)));
  const double whole =
      bl_flow_is_incompressible(flow) ? 0 : cell_volume(flow->projection, work->thread, cell);
  const double covered = bl_min(whole, bl_max(intended, 2 * enclosed_volume * intended - whole));
  flow->covered_volume[i] =
      bl_max(wet_volume(flow, cell), covered) * flow->mass[i] * flow->projection->per_target[cell];
}

bool bl_flow_measure_cover(bl_flow *flow) {
  bl_flow_run(flow, bl_flow_threads_for(flow, &flow->settings.spacing, NULL), measure_cover, NULL);
  return !bl_projection_ran_out(flow->projection);
}

/* A well-balanced start has fitted its cells as they are. */
static bool is_at_peace(const bl_flow *flow, int i) {
  return flow->balance_weight && flow->balance_weight[i] > peaceful_weight &&
         fabs(flow->exchange->parcel[i].mass / flow->mass[i] - 1) < 1 - peaceful_weight;
}

static double staggered(const bl_flow *flow, int i, double value, double share) {
  double draw[3];
  bl_scatter((uint64_t)flow->id[i], draw);
  return value * (1 + share * (draw[0] - 0.5));
}

/* ---- Merging ---- */

static void absorb(const bl_flow *flow, bl_parcel *kept, bl_parcel *gone) {
  double way[3];
  bl_parcel_way_to(flow, kept, gone->centre, way);
  for (int axis = 0; axis < 3; axis++) {
    kept->moment[axis] += gone->moment[axis] + gone->mass * way[axis];
    kept->momentum[axis] += gone->momentum[axis];
    for (int k = 0; k < BL_LOADS; k++) kept->load[k][axis] += gone->load[k][axis];
  }
  bl_parcel_mix(flow, kept, gone->mass, bl_parcel_tracers(flow, gone));
  kept->volume += gone->volume;
  kept->mass += gone->mass;
  kept->fate = BL_RESHAPED;
  gone->fate = BL_GONE;
}

static bool is_walled_off(const bl_flow *flow, const bl_parcel *own, const double way[3]) {
  const double to[2] = {own->centre[0] + way[0], own->centre[1] + way[1]};
  return flow->settings.domain->outline && bl_domain_detour(flow->settings.domain, own->centre, to,
                                                            own->width, NULL) > own->width / 2;
}

/* A near and small neighbour, or -1. */
static int find_partner(const bl_flow *flow, int i) {
  const bl_parcel *own = &flow->exchange->parcel[i];
  double least_cost = INFINITY, way[3];
  int partner = -1;
  for (bl_neighbour n = bl_all_neighbours(flow, i); bl_next_neighbour(&n);) {
    const int j = n.row;
    if (j >= flow->count || j == i) continue;
    const bl_parcel *other = &flow->exchange->parcel[j];
    if (other->fate == BL_GONE || !(own->mass + other->mass > other->mass / 4 && other->mass > 0))
      continue;
    bl_parcel_way_to(flow, own, other->centre, way);
    const double squared = bl_dot(way, way), reach = merging_reach * own->width;
    const double cost = squared * fabs(own->volume + other->volume);
    if (!(cost < least_cost) || (squared > reach * reach && !(n.face->coupling > 0)) ||
        is_walled_off(flow, own, way))
      continue;
    least_cost = cost;
    partner = j;
  }
  return partner;
}

/* What an outflow has overdrawn is a neighbour's to pay, and otherwise it has not left. */
void bl_flow_merge_parcels(bl_flow *flow) {
  bl_exchange *e = flow->exchange;
  for (int i = 0; i < flow->count; i++)
    if (bl_flow_cell(flow, i) != i) absorb(flow, &e->parcel[bl_flow_cell(flow, i)], &e->parcel[i]);
  for (int i = 0; i < flow->count; i++) {
    bl_parcel *own = &e->parcel[i];
    if (own->fate == BL_GONE || is_at_peace(flow, i)) continue;
    const bool is_empty = own->mass < bl_min(e->least_mass, flow->mass[i]);
    if (!is_empty && !flow->method.resizes) continue;
    const bool is_small = own->volume < staggered(flow, i, merging_volume, merging_stagger) *
                                            bl_flow_cube(flow, own->width);
    const int partner = is_small ? find_partner(flow, i) : -1;
    if (partner >= 0) { /* the heavier one lives on */
      bl_parcel *other = &e->parcel[partner], *kept = own->mass >= other->mass ? own : other;
      absorb(flow, kept, kept == own ? other : own);
    } else if (is_empty) {
      e->mass_out += own->mass;
      own->fate = BL_GONE;
    }
  }
}

/* ---- Splitting ---- */

typedef struct {
  bl_projection *projection;
  const bl_site *site;
  bl_plane cut;
  bl_integrals half;
} halving;

static void add_half(void *context, const bl_polytope *piece) {
  halving *h = context;
  const bl_polytope *half = bl_splitter_cut(&h->projection->work->inner, 0, piece, &h->cut);
  if (half) bl_projection_integrate(h->projection, 0, h->site, half, &h->half);
}

/* One part of a cell: its share of the mass, and its barycenter less the whole's. */
typedef struct {
  double share, way[3];
} part;

/* Of the cell as it was, through its barycenter. `stretch` then draws it out along itself. */
static part cut_across(const bl_flow *flow, int i, const double normal[3],
                       const double stretch[3]) {
  bl_projection *p = flow->projection;
  double offset[3];
  bl_projection_offset(flow->projection, i, offset);
  halving h = {p, &p->diagram.site[i],
               .cut = {{normal[0], normal[1], normal[2]}, bl_dot(normal, offset), BL_TAG_CUT}};
  bl_projection_visit_cell(p, i, &p->work->cell, &p->work->splitter, add_half, &h);
  part found = {h.half.mass * p->per_target[i], {0, 0, 0}};
  if (!(found.share > 0.1 && found.share < 0.9)) return found;
  for (int axis = 0; axis < 3; axis++)
    found.way[axis] = h.half.moment[axis] / h.half.mass - offset[axis];
  const double along = bl_dot(found.way, stretch);
  bl_add_to(found.way, along, stretch);
  return found;
}

static double gain_of(const part *half) {
  return bl_dot(half->way, half->way) * half->share / (1 - half->share);
}

/* The cut whose halves lie furthest apart. An inflow has stretched the cell toward itself. */
static part find_best_cut(const bl_flow *flow, int i) {
  static const double normals[9][3] = {{1, 0, 0}, {0, 1, 0},  {1, 1, 0}, {1, -1, 0}, {0, 0, 1},
                                       {1, 0, 1}, {1, 0, -1}, {0, 1, 1}, {0, 1, -1}};
  const bl_parcel *parcel = &flow->exchange->parcel[i];
  const double growth = parcel->volume / flow->covered_volume[i] - 1;
  const double squared = bl_dot(parcel->moment, parcel->moment);
  double stretch[3] = {0, 0, 0};
  part best = {0.5, {0, 0, 0}};
  if (growth > 0 && squared > 0) {
    for (int axis = 0; axis < 3; axis++)
      stretch[axis] = parcel->moment[axis] * sqrt(growth / squared);
    best = cut_across(flow, i, stretch, stretch);
  }
  for (int k = 0; k < flow->dimension * flow->dimension; k++) {
    const part half = cut_across(flow, i, normals[k], stretch);
    if (!(gain_of(&half) <= gain_of(&best))) best = half;
  }
  return best;
}

/* The halves follow the velocity's gradient, as far as the neighbours' velocities go. */
static void find_shear(const bl_flow *flow, int i, const double way[3], double change[3]) {
  double gradient[3][3];
  bl_flow_fit_vector(flow, i, flow->velocity, gradient);
  for (int axis = 0; axis < 3; axis++) {
    double above = 0, below = 0;
    for (bl_neighbour n = bl_wet_neighbours(flow, i); bl_next_neighbour(&n);) {
      const double rise = flow->velocity[n.row][axis] - flow->velocity[i][axis];
      bl_raise(&above, rise);
      bl_raise(&below, -rise);
    }
    change[axis] =
        bl_clamp(bl_dot(gradient[axis], way), -bl_min(above, below), bl_min(above, below));
  }
}

static void split(bl_flow *flow, int i) {
  const part half = find_best_cut(flow, i);
  if (!(gain_of(&half) > 0)) return;
  bl_exchange *e = flow->exchange;
  e->parcel[i].fate = BL_RESHAPED;
  const int added = bl_flow_add_parcel(flow, e->parcel[i]);
  if (added < 0) return;
  bl_parcel *whole = &e->parcel[i], *twin = &e->parcel[added];
  double shear[3];
  find_shear(flow, i, half.way, shear);
  twin->mass *= half.share;
  twin->volume *= half.share;
  whole->mass -= twin->mass;
  whole->volume -= twin->volume;
  for (int axis = 0; axis < 3; axis++) {
    twin->moment[axis] = half.share * twin->moment[axis] + twin->mass * half.way[axis];
    twin->momentum[axis] = half.share * twin->momentum[axis] + twin->mass * shear[axis];
    for (int k = 0; k < BL_LOADS; k++) whole->load[k][axis] -= twin->load[k][axis] *= half.share;
    whole->moment[axis] -= twin->moment[axis];
    whole->momentum[axis] -= twin->momentum[axis];
  }
}

void bl_flow_split_parcels(bl_flow *flow) {
  for (int i = 0; i < flow->count; i++) {
    const bl_parcel *parcel = &flow->exchange->parcel[i];
    const double wet = wet_volume(flow, i) + parcel->volume - flow->covered_volume[i];
    const double intended = bl_flow_cube(flow, parcel->width);
    if (parcel->fate <= BL_FED && !is_at_peace(flow, i) &&
        wet > staggered(flow, i, splitting_volume, splitting_stagger) * intended &&
        (flow->law.has_free_surface ||
         parcel->mass > least_split_gas * flow->typical_density * intended))
      split(flow, i);
  }
}
