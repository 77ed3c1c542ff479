/* Where the prisms' sites and layers lie. */
#include "geometry/domain.h"
#include "model/mobility.h"
#include "placement/field_tree.h"
#include "placement/scatter.h"
#include "support/memory.h"
#include "tiling/pieces.h"
#include "tiling/prisms.h"

/* Within the first share of the domain's width, cells are as wide as their distance from a lone
 * well says. That gives the wells a third of the cells. They stop shrinking at the second share of
 * that distance, or at so many radii. [theis] */
static const double graded_share = 0.11, finest_share = 0.02, finest_radii = 3;
/* A jump changes the mobility by this factor, and has the share of that in a sixteenth of the way.
 */
static const double least_jump = 1.5, sudden_share = 0.7;
/* In widths: how far a pair's sites are from their jump, how far the others are kept from it, so
 * that the pairs' faces join up, and how near two pairs may be. [layers] */
static const double pair_gap = 0.25, kept_clear = 0.7, nearest_pair = 0.4;
enum { SUDDEN_HALVINGS = 4, JUMP_HALVINGS = 30, SOUNDINGS = 16, STEPS_IN_LAYER = 16 };

typedef struct {
  const bl_flow_settings *settings;
  double graded; /* the distance from a well within which cells shrink */
  bl_mobility_reader reader;
} layout;

static double shrinking(const layout *l, const bl_well *well, double distance) {
  return bl_max(finest_share, bl_max(distance, finest_radii * well->radius) / l->graded);
}

/* The least over the height, in 3D. A bad value is passed on. */
static double plan_spacing(void *context, const double point[3], double time) {
  const layout *l = context;
  const bl_flow_settings *s = l->settings;
  const bl_domain *d = s->domain;
  double spacing = s->spacing.value ? INFINITY : 1, share = 1;
  for (int k = 0; s->spacing.value && spacing > 0 && k <= (d->dimension == 3 ? SOUNDINGS : 0);
       k++) {
    const double z = d->origin[2] + d->low[2] + (d->high[2] - d->low[2]) * k / SOUNDINGS;
    const double value =
        s->spacing.value(s->spacing.context, (double[3]){point[0], point[1], z}, time);
    spacing = value > spacing ? spacing : value;
  }
  for (const bl_well *well = s->wells; well < s->wells + s->well_count; well++) {
    double way[3] = {point[0] - well->at[0], point[1] - well->at[1], 0};
    bl_domain_nearest_image(d, (double[3]){0, 0, 0}, way);
    share = bl_min(share, shrinking(l, well, bl_norm(way)));
  }
  return bl_min(share, 1) * spacing;
}

/* ---- Jumps ---- */

static double contrast(double a, double b) {
  return fabs(log((a + 1e-200) / (b + 1e-200)));
}

/* The share of the way at which the mobility jumps, or NaN. */
static double find_jump(layout *l, const double from[3], const double way[3]) {
  double share[2] = {0, 1}, value[2], at[3];
  for (int end = 0; end < 2; end++) {
    bl_add_multiple(from, end, way, at);
    value[end] = bl_mobility_at(&l->reader, at);
  }
  const double whole = contrast(value[0], value[1]);
  if (whole < log(least_jump)) return NAN;
  for (int k = 0; k < JUMP_HALVINGS; k++) {
    if (k == SUDDEN_HALVINGS && contrast(value[0], value[1]) < sudden_share * whole) return NAN;
    const double middle = (share[0] + share[1]) / 2;
    bl_add_multiple(from, middle, way, at);
    const double found = bl_mobility_at(&l->reader, at);
    const int end = contrast(value[0], found) > contrast(found, value[1]);
    share[end] = middle, value[end] = found;
  }
  return share[0];
}

/* The nearest jump to a site. */
typedef struct {
  double at[3], normal[3],
      width; /* the normal points to the site; the width is 0 if there is none */
  bool is_near, is_paired;
} foot;

/* Two more crossings, to either side, give its direction. */
static bool find_normal(layout *l, const double crossing[3], const double way[3],
                        double normal[3]) {
  const double aside = 0.15;
  double side[2][3];
  for (int k = 0; k < 2; k++) {
    bl_add_multiple(crossing, k ? aside : -aside, (double[3]){-way[1], way[0], 0}, side[k]);
    bl_add_to(side[k], -0.5, way);
    bl_add_to(side[k], find_jump(l, side[k], way), way);
  }
  const double across[3] = {side[0][1] - side[1][1], side[1][0] - side[0][0], 0};
  bl_add_multiple((double[3]){0, 0, 0}, 1 / bl_norm(across), across, normal);
  return !isnan(normal[0]);
}

static foot find_foot(layout *l, const bl_diagram *diagram, int site) {
  const bl_domain *d = l->settings->domain;
  const double *own = diagram->site[site].at,
               from[3] = {own[0], own[1], (d->low[2] + d->high[2]) / 2};
  double nearest = INFINITY, shortest = INFINITY, best[3] = {0, 0, 0}, share = 0;
  const bl_face *face = bl_diagram_faces(diagram, site);
  for (const bl_face *end = face + diagram->cell[site].count; face < end; face++) {
    if (face->link < 0) continue;
    const bl_plane plane = bl_diagram_plane(diagram, &diagram->site[site], face->link);
    const double found = find_jump(l, from, plane.normal), length = bl_norm(plane.normal);
    shortest = bl_min(shortest, length);
    if (found * length < nearest)
      nearest = found * length, share = found, bl_copy(plane.normal, best);
  }
  foot f = {.is_near = share < 0.5};
  bl_add_multiple(from, share, best, f.at);
  if (isinf(nearest) || !find_normal(l, f.at, best, f.normal)) return f;
  bl_add_multiple(from, share * bl_dot(best, f.normal), f.normal, f.at);
  f.width = shortest;
  return f;
}

static bool has_pair_nearby(const bl_diagram *diagram, const foot *feet, int site) {
  const bl_face *face = bl_diagram_faces(diagram, site);
  for (const bl_face *end = face + diagram->cell[site].count; face < end; face++) {
    const foot *other = &feet[face->link < 0 ? site : bl_link_site(face->link)];
    if (other->is_paired &&
        sqrt(bl_distance_squared(other->at, feet[site].at)) < nearest_pair * feet[site].width)
      return true;
  }
  return false;
}

static bool place_beside(const bl_domain *plan, const foot *f, double widths, double site[2]) {
  double at[3];
  bl_add_multiple(f->at, widths * f->width, f->normal, at);
  at[2] = 0;
  bl_domain_wrap(plan, at);
  if (!bl_domain_contains(plan, at)) return false;
  memcpy(site, at, 2 * sizeof *at);
  return true;
}

/* The sites beside a jump become pairs that mirror each other in it, so their faces lie along it.
 */
static barolag_status follow_jumps(layout *l, bl_tiling *t, bl_error *error) {
  bl_diagram diagram = {0};
  foot *feet = NULL;
  double(*sites)[2] = NULL;
  int count = 0;
  barolag_status status =
      BL_RENEW(feet, t->site_count) && BL_RESIZE(sites, 2 * t->site_count)
          ? bl_tiling_diagram(t, bl_resolve_threads(l->settings->threads), &diagram, error)
          : BL_OUT_OF_MEMORY(error);
  for (int i = 0; status == BAROLAG_OK && i < t->site_count; i++) {
    foot *f = &feet[i];
    *f = find_foot(l, &diagram, i);
    f->is_paired = f->width > 0 && f->is_near && !has_pair_nearby(&diagram, feet, i) &&
                   place_beside(t->domain, f, pair_gap, sites[count]) &&
                   place_beside(t->domain, f, -pair_gap, sites[count + 1]);
    if (!f->is_paired) memcpy(sites[count], t->site[i], sizeof *sites);
    if (!f->is_paired &&
        hypot(t->site[i][0] - f->at[0], t->site[i][1] - f->at[1]) < kept_clear * f->width)
      place_beside(t->domain, f, kept_clear, sites[count]);
    count += 1 + f->is_paired;
  }
  bl_diagram_free(&diagram);
  free(feet);
  free(status == BAROLAG_OK ? t->site : sites);
  if (status == BAROLAG_OK) t->site = sites, t->site_count = count;
  return status;
}

/* ---- Layers ---- */

/* A place in plan. */
static void find_sounding(const bl_domain *d, int k, double z, double at[3]) {
  bl_scatter((uint64_t)k + 1, at);
  for (int axis = 0; axis < 2; axis++)
    at[axis] = d->low[axis] + at[axis] * (d->high[axis] - d->low[axis]);
  at[2] = z;
}

/* Relative to the greatest. The plan refuses a bad spacing. */
static double layer_spacing(const layout *l, double z, double greatest) {
  const bl_flow_settings *s = l->settings;
  double spacing = s->spacing.value ? greatest : 1, share = 1, at[3];
  for (int k = 0; s->spacing.value && k < SOUNDINGS; k++) {
    find_sounding(s->domain, k, z, at);
    const double value = bl_field_at(&s->spacing, s->domain, at, s->start_time);
    if (value > 0) spacing = bl_min(spacing, value);
  }
  for (const bl_well *well = s->wells; well < s->wells + s->well_count; well++)
    if (!well->is_upright)
      share = bl_min(share, shrinking(l, well, fabs(s->domain->origin[2] + z - well->at[2])));
  return share * spacing;
}

/* Walks up in small steps, and puts a level wherever the layers so far pass a whole number. Returns
 * their number, as a fraction. */
static double walk_up(const layout *l, double thickness, double greatest, double scale,
                      bl_prisms *p) {
  const bl_domain *d = l->settings->domain;
  double layers = 0;
  for (double z = d->low[2]; z < d->high[2];) {
    const double wanted = thickness * bl_max(1e-3, layer_spacing(l, z, greatest) / greatest);
    const double step = bl_min(wanted / STEPS_IN_LAYER, d->high[2] - z),
                 gain = scale * step / wanted;
    for (int k = (int)layers + 1; p && k < p->layer_count && k <= layers + gain; k++)
      p->level[k] = z + step * (k - layers) / gain;
    layers += gain, z = step < d->high[2] - z ? z + step : d->high[2];
  }
  return layers;
}

/* A level moves to a jump between the middles of its two layers, if two soundings agree on that. */
static void follow_strata(layout *l, bl_prisms *p) {
  for (int k = 1; k < p->layer_count; k++) {
    const double from = (p->level[k - 1] + p->level[k]) / 2,
                 way[3] = {0, 0, (p->level[k] + p->level[k + 1]) / 2 - from};
    double share[SOUNDINGS], at[3];
    for (int n = 0; n < SOUNDINGS; n++) {
      find_sounding(p->domain, n, from, at);
      share[n] = find_jump(l, at, way);
      for (int other = 0; other < n; other++)
        if (share[other] == share[n]) p->level[k] = from + share[n] * way[2];
    }
  }
}

/* The cells are about as thick as they are wide, where the ground is made isotropic. But a thin
 * aquifer gets at least half of the layers that a cube would. */
static bool lay_layers(layout *l, bl_prisms *p) {
  const bl_flow_settings *s = l->settings;
  const bl_domain *d = s->domain;
  const double count = (double)s->particle_count, height = d->high[2] - d->low[2];
  const double cube = cbrt(d->volume / count * s->anisotropy[2] / s->anisotropy[0]);
  const double thickness = bl_clamp(cube, height / count, bl_min(height, 2 * height / cbrt(count)));
  double greatest = s->spacing.value ? 1e-100 : 1;
  for (int k = 0; s->spacing.value && k <= SOUNDINGS; k++)
    greatest = bl_max(greatest, layer_spacing(l, d->low[2] + height * k / SOUNDINGS, 1e100));
  const double layers = walk_up(l, thickness, greatest, 1, NULL);
  /* The refined layers and the columns share the cost. */
  p->layer_count = (int)bl_clamp(rint(layers * cbrt(height / thickness / layers)), 1, count);
  if (!BL_RENEW(p->level, p->layer_count + 1)) return false;
  walk_up(l, thickness, greatest, p->layer_count / layers, p);
  p->level[0] = d->low[2], p->level[p->layer_count] = d->high[2];
  if (s->mobility.value) follow_strata(l, p);
  return true;
}

barolag_status bl_prisms_lay_out(bl_prisms *prisms, const bl_flow_settings *settings,
                                 bl_error *error) {
  const bl_flow_settings *s = settings;
  layout l = {s,
              graded_share * sqrt(prisms->plan.volume / bl_max(1, s->well_count)),
              {s, .time = s->start_time}};
  prisms->layer_count = 1;
  if (!(s->domain->dimension == 3 ? lay_layers(&l, prisms) : BL_RENEW(prisms->level, 2)))
    return BL_OUT_OF_MEMORY(error);
  if (s->domain->dimension == 2) prisms->level[1] = 1;
  const double filled =
      s->domain->volume /
      (prisms->plan.volume * (prisms->level[prisms->layer_count] - prisms->level[0]));
  bl_flow_settings in_plan = prisms->in_plan;
  in_plan.particle_count = (size_t)bl_clamp(
      rint((double)s->particle_count / (prisms->layer_count * filled)), 1, BL_MOST_PARTICLES);
  const bool is_even = !s->well_count && bl_field_is_even(&s->spacing, s->domain, s->start_time);
  in_plan.spacing = (bl_field){s->spacing.name, is_even ? NULL : plan_spacing, .context = &l};
  const barolag_status status = bl_tiling_place_sites(&prisms->tiling, &in_plan, error);
  if (status != BAROLAG_OK || bl_field_is_even(&s->mobility, s->domain, s->start_time))
    return status;
  BL_TRY(follow_jumps(&l, &prisms->tiling, error));
  return bl_mobility_check(&l.reader, error);
}
