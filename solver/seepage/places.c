/* The fluid at points and pixels. It is the pressure that is interpolated, since that is smooth
 * even at a well or where the fluid seeps out. */
#include "seepage/parts.h"
#include "support/memory.h"

/* Of the density in the cell that feeds it: with less, a cell reads as dry. [test_seepage: a hole]
 */
static const double least_front = 0.1;

struct bl_pixel_place {
  int row; /* -1 unless it is an own one */
  float offset[2];
};

/* From the node to a face. With a gravity that is not 0, as if the bed were level. */
static double find_rise(const bl_seepage *s, int row, const bl_slot *n, double gravity) {
  const bl_passage *f = &s->face[n->face];
  const bl_pore_fluid *own = &s->fluid[row];
  if (f->conductance == 0) return 0;
  if (n->other < 0)
    return (gravity > 0 ? 0 : own->density * f->fall) - s->flux[n->face].flux / f->conductance;
  const bl_pore_fluid *other = &s->fluid[n->other];
  double rise = other->pressure - own->pressure;
  if (gravity > 0)
    rise += gravity * (own->density + other->density) / 2 * (s->bed[n->other] - s->bed[row]);
  return bl_slot_share(n) * (other->density > 0 ? rise : bl_min(0, rise));
}

/* A water table is smoother than its depth, and a film on a slope the other way round. */
static bool is_level(const bl_seepage *s, int row) {
  double preference = 0;
  for (bl_slot n = bl_slots_of(s, row); s->bed && bl_next_slot(&n);)
    if (n.other >= 0)
      preference +=
          fabs(find_rise(s, row, &n, 0)) - fabs(find_rise(s, row, &n, s->settings.gravity));
  return preference > 0;
}

static bool is_wet_row(const bl_seepage *s, int row) {
  return row >= 0 && row < s->known_count && s->fluid[row].density > 0;
}

/* An implicit step leaves a trace in the cells ahead of a front. */
static bool is_ahead_of_front(const bl_seepage *s, int row) {
  bool is_ahead = false;
  for (bl_slot n = bl_slots_of(s, row); s->law.has_free_surface && bl_next_slot(&n);)
    is_ahead |= n.other >= 0 && n.sign * s->flux[n.face].flux < 0 &&
                s->fluid[row].density < least_front * s->fluid[n.other].density;
  return is_ahead;
}

static bl_reading read_at(const bl_seepage *s, int row, const bl_stencil *stencil,
                          bool follows_bed) {
  const bl_pore_fluid *own = &s->fluid[row];
  if (own->density == 0 || is_ahead_of_front(s, row)) return (bl_reading){0};
  bl_reading r = {.levelness = follows_bed && is_level(s, row), .pressure = own->pressure};
  bl_copy(s->velocity[row], r.velocity);
  for (int k = 0; k < stencil->count; k++) {
    const bl_slot *n = &stencil->term[k].slot;
    const double weight = stencil->term[k].weight;
    r.pressure += weight * find_rise(s, row, n, r.levelness * s->settings.gravity);
    for (int axis = 0; is_wet_row(s, n->other) && axis < 3; axis++)
      r.velocity[axis] += weight * bl_min(bl_slot_share(n), 1 - bl_slot_share(n)) *
                          (s->velocity[n->other][axis] - s->velocity[row][axis]);
  }
  r.pressure = bl_max(0, r.pressure);
  /* A steep law's pressure may be too small for a double. */
  r.height =
      own->pressure > 0 ? bl_law_density_at(&s->law, r.pressure, own->density) : own->density;
  if (r.levelness > 0) r.height += s->bed[row];
  return r;
}

static int locate(const bl_seepage *s, const double point[3], double offset[3]) {
  double at[3];
  bl_subtract(point, s->settings.domain->origin, at);
  const int cell = bl_prisms_locate(&s->prisms, at, offset);
  return cell >= 0 && s->row_of[cell] >= 0 && s->row_of[cell] < s->count ? s->row_of[cell] : -1;
}

bool bl_seepage_probe(bl_solver *solver, size_t count, const double *points, bool follows_bed,
                      int *hints, bl_reading *readings) {
  const bl_seepage *s = (const bl_seepage *)solver;
  for (size_t k = 0; k < count; k++) {
    double offset[3];
    const int row = locate(s, points + 3 * k, offset);
    hints[k] = 0, readings[k] = (bl_reading){0};
    if (row < 0) continue;
    const bl_stencil stencil = bl_seepage_find_stencil(s, row, offset);
    readings[k] = read_at(s, row, &stencil, follows_bed);
  }
  bl_team_add(s->settings.team, (double *)readings,
              (int)(count * sizeof *readings / sizeof(double)));
  return true;
}

/* The velocity's gradient is the sum over the faces of its change there times the normal. */
void bl_seepage_read_fields(const bl_solver *solver, size_t index, const double from_site[3],
                            bl_smooth_values *values) {
  const bl_seepage *s = (const bl_seepage *)solver;
  const int row = s->wet[index];
  const size_t tracers = (size_t)s->settings.tracer_count;
  const bl_stencil stencil = bl_seepage_find_stencil(s, row, from_site);
  *values = (bl_smooth_values){read_at(s, row, &stencil, true), .divergence = 0};
  for (bl_slot n = bl_slots_of(s, row); bl_next_slot(&n);) {
    if (!is_wet_row(s, n.other)) continue;
    double change[3], normal[3], curl[3];
    const double weight = n.sign * s->face[n.face].area / (2 * s->volume[row]);
    bl_subtract(s->velocity[n.other], s->velocity[row], change);
    bl_widen(s->face[n.face].normal, normal);
    bl_cross(normal, change, curl);
    bl_add_to(values->vorticity, weight, curl);
    values->divergence += weight * bl_dot(normal, change);
  }
  for (size_t tracer = 0; tracer < tracers; tracer++) {
    const double own = s->tracer[row * tracers + tracer];
    double change = 0, low = 0, high = 0;
    for (int k = 0; k < stencil.count; k++) {
      const int other = stencil.term[k].slot.other;
      const double step = is_wet_row(s, other) ? s->tracer[other * tracers + tracer] - own : 0;
      change += stencil.term[k].weight * step / 2, low = bl_min(low, step),
                                                   high = bl_max(high, step);
    }
    values->carried[tracer] = own + bl_clamp(change, low, high);
  }
}

typedef struct {
  const bl_seepage *seepage;
  const bl_pixels *pixels;
  bl_pixel_visitor visit;
  void *context;
} scan;

static void locate_pixels(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const scan *job = context;
  const bl_pixels *p = job->pixels;
  for (int k = range.first; k < range.end; k++) {
    const int column = k % p->columns, line = k / p->columns;
    double offset[3] = {0, 0, 0};
    const int row = locate(job->seepage,
                           (double[3]){p->corner[0] + (column + 0.5) * p->cell,
                                       p->corner[1] + (line + 0.5) * p->cell, 0},
                           offset);
    job->seepage->pixels[k] = (struct bl_pixel_place){row, {(float)offset[0], (float)offset[1]}};
  }
}

static void read_pixels(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const scan *job = context;
  const bl_seepage *s = job->seepage;
  for (int k = range.first; k < range.end; k++) {
    const struct bl_pixel_place *place = &s->pixels[k];
    if (!is_wet_row(s, place->row)) continue;
    const bl_stencil stencil =
        bl_seepage_find_stencil(s, place->row, (double[3]){place->offset[0], place->offset[1], 0});
    const bl_reading reading = read_at(s, place->row, &stencil, true);
    job->visit(job->context, range.thread, k, 1, &reading);
  }
}

bool bl_seepage_scan(bl_solver *solver, const bl_pixels *pixels, int threads,
                     bl_pixel_visitor visit, void *context) {
  bl_seepage *s = (bl_seepage *)solver;
  const int count = pixels->columns * pixels->rows;
  scan job = {s, pixels, visit, context};
  if (!s->pixels) {
    if (!BL_RESIZE(s->pixels, count)) return false;
    bl_for_chunks(threads, count, locate_pixels, &job);
  }
  bl_for_chunks(threads, count, read_pixels, &job);
  return true;
}
