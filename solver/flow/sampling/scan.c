/* Reads a flow at the pixels of a map, cell by cell, so that dry land costs nothing. */
#include "flow/sampling/sampling.h"

enum { LONGEST_RUN = 64 };

/* In pixels: how far the first and the last centre along x and y are moved inward. A centre on a
 * wall is then inside, and one on a face between two cells is in one of them. */
static const double nudge[2][2] = {{1.4142e-5, 1.7321e-5}, {2.2361e-5, 1.6180e-5}};

/* The centres along one axis, in the solver's coordinates. */
typedef struct {
  double first, pitch, per_pitch;
  double lowest, highest; /* the indices of those in the box */
} ruler;

typedef struct {
  const bl_flow *flow;
  ruler along[2];
  int columns;
  bl_pixel_visitor visit;
  void *context;
} scan;

typedef struct {
  const scan *scan;
  int thread, cell;
  double reach;   /* see bl_flow_wet_reach */
  bool is_fitted; /* many cells have no pixel */
  bl_profile profile;
} cell_scan;

static ruler lay_ruler(const bl_pixels *pixels, const bl_domain *domain, int axis) {
  const int last = (axis ? pixels->rows : pixels->columns) - 1;
  ruler r = {.first = pixels->corner[axis] - domain->origin[axis] +
                      (0.5 + nudge[axis][0]) * pixels->cell,
             .pitch = pixels->cell * (1 - (nudge[axis][0] + nudge[axis][1]) / bl_max(last, 1))};
  r.per_pitch = 1 / r.pitch;
  r.lowest = bl_max(0, ceil((domain->low[axis] - r.first) * r.per_pitch));
  r.highest = bl_min(last, floor((domain->high[axis] - r.first) * r.per_pitch));
  return r;
}

/* The indices of the centres from `low` to `high`: the first, and one past the last. */
static inline void find_between(const ruler *r, double low, double high, int *first, int *end) {
  const double past = r->highest + 1;
  const double from = bl_clamp((low - r->first) * r->per_pitch, r->lowest, past);
  *first = (int)from + ((int)from < from);
  *end = (int)bl_clamp((high - r->first) * r->per_pitch + 1, 0, past);
}

/* Narrows [left, right] to the chord of a convex polygon at the height y. */
static inline void cut_chord(const bl_polytope *piece, double y, double *left, double *right) {
  double low = INFINITY, high = -INFINITY;
  const double *a = piece->vertex[piece->vertex_count - 1].at;
  for (int k = 0; k < piece->vertex_count; a = piece->vertex[k++].at) {
    const double *b = piece->vertex[k].at;
    if ((a[1] > y) == (b[1] > y)) continue;
    const double x = a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
    low = bl_min(low, x);
    bl_raise(&high, x);
  }
  *left = bl_max(*left, low);
  *right = bl_min(*right, high);
}

static void scan_row(cell_scan *c, const bl_polytope *piece, const double site[2], int row) {
  const scan *s = c->scan;
  double at[3] = {0, s->along[1].first + row * s->along[1].pitch - site[1], 0};
  double right = sqrt(bl_max(0, c->reach - at[1] * at[1])), left = -right;
  cut_chord(piece, at[1], &left, &right);
  int column = 0, end = 0;
  find_between(&s->along[0], site[0] + left, site[0] + right, &column, &end);
  while (column < end) {
    if (!c->is_fitted) bl_flow_fit_profile(s->flow, c->cell, true, &c->profile);
    c->is_fitted = true;
    bl_reading run[LONGEST_RUN];
    int count = 0;
    for (; column < end && count < LONGEST_RUN; column++) {
      at[0] = s->along[0].first + column * s->along[0].pitch - site[0];
      run[count++] = bl_profile_read(&c->profile, at);
    }
    s->visit(s->context, c->thread, row * s->columns + column - count, count, run);
  }
}

static void scan_piece(void *context, const bl_polytope *piece) {
  cell_scan *c = context;
  const bl_flow *flow = c->scan->flow;
  const double *site = bl_flow_sites(flow)[c->cell].at;
  const double radius = sqrt(bl_max(0, c->reach));
  double low[3], high[3], shift[BL_MOST_SHIFTS][3];
  if (!piece->vertex_count) return;
  bl_polytope_bounds(piece, low, high);
  for (int axis = 0; axis < 2; axis++) {
    low[axis] = site[axis] + bl_max(low[axis], -radius);
    high[axis] = site[axis] + bl_min(high[axis], radius);
  }
  for (int k = bl_domain_list_shifts(flow->settings.domain, low, high, shift); k-- > 0;) {
    int row = 0, end = 0;
    find_between(&c->scan->along[1], low[1] + shift[k][1], high[1] + shift[k][1], &row, &end);
    for (; row < end; row++)
      scan_row(c, piece, (double[]){site[0] + shift[k][0], site[1] + shift[k][1]}, row);
  }
}

static void scan_cells(void *context, bl_range range, bl_totals *totals) {
  const scan *s = context;
  bl_cell_scratch *scratch = &s->flow->sampler->scratch[range.thread];
  cell_scan c = {.scan = s, .thread = range.thread};
  for (c.cell = range.first; c.cell < range.end; c.cell++) {
    c.is_fitted = false;
    c.reach = bl_flow_wet_reach(s->flow, c.cell);
    bl_projection_visit_cell(s->flow->projection, c.cell, &scratch->cell, &scratch->splitter,
                             scan_piece, &c);
  }
  (void)totals;
}

bool bl_flow_scan(bl_solver *solver, const bl_pixels *pixels, int threads, bl_pixel_visitor visit,
                  void *context) {
  bl_flow *flow = (bl_flow *)solver;
  if (!bl_flow_measure_means(flow, true) || !bl_flow_lend_scratch(flow, threads)) return false;
  const bl_domain *domain = flow->settings.domain;
  scan s = {flow,
            {lay_ruler(pixels, domain, 0), lay_ruler(pixels, domain, 1)},
            pixels->columns,
            visit,
            context};
  bl_for_chunks(threads, flow->count, scan_cells, &s);
  return bl_flow_check_scratch(flow);
}
