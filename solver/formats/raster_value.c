/* A prepared grid's value at a point, and its bounds over a box. */
#include <math.h>
#include <stdatomic.h>

#include "formats/raster.h"
#include "geometry/vector.h"
#include "support/memory.h"

enum { LEVEL_AFTER = 2 }; /* cells past the outermost centres */

/* Where a point is along one axis, in cells. Past the outermost centres a smooth field keeps its
 * slope for one cell, and loses it over the next, so that forces stay continuous. */
typedef struct {
  double index;    /* the nearest place among the nodes */
  double inside;   /* the same in their coordinate, which differs only on an uneven axis */
  double overhang; /* how far the slope there is followed */
  double rate;     /* of the field's change with the user's coordinate, for a unit slope */
  gsl_interp_accel cell;
} place;

static inline place place_at(const bl_raster *grid, int axis, double index) {
  place p = {.index = index > 0 ? bl_min(index, (double)grid->size[axis] - 1) : 0};
  const size_t i = p.cell.cache = (size_t)bl_min(p.index, (double)grid->padded[axis] - 2);
  const double *node = axis < 2 ? grid->nodes[axis] + i : (double[]){(double)i, (double)i + 1};
  p.inside = bl_min(node[0] + (p.index - (double)i) * (node[1] - node[0]), node[1]);
  const double beyond = !grid->smooth                         ? 0
                        : fabs(index - p.index) < LEVEL_AFTER ? fabs(index - p.index)
                                                              : LEVEL_AFTER;
  const double fading = bl_max(beyond - 1, 0);
  p.overhang = copysign(beyond - fading * fading / 2, index - p.index) * (node[1] - node[0]);
  p.rate = (1 - fading) / grid->spacing[axis];
  return p;
}

static place locate(const bl_raster *grid, const double point[3], int axis) {
  return place_at(grid, axis, bl_raster_index(grid, axis, point[axis]));
}

typedef double (*evaluator)(const gsl_interp2d *, const double[], const double[], const double[],
                            double, double, gsl_interp_accel *, gsl_interp_accel *);

static double term(const bl_raster *grid, double factor, evaluator evaluate, place *x, place *y) {
  if (factor == 0) return 0;
  return factor * evaluate(grid->interpolation, grid->nodes[0], grid->nodes[1], grid->values,
                           x->inside, y->inside, &x->cell, &y->cell);
}

/* If it is smooth, Catmull and Rom's cubic, with the layers at the ends continued straight on. */
static double value_between_layers(const bl_raster *grid, const double point[3]) {
  const size_t last = grid->size[2] - 1;
  if (!last) return bl_raster_value(grid->layer, point);
  const place z = locate(grid, point, 2);
  const size_t k = z.cell.cache;
  const double t = z.inside - (double)k;
  const double b = bl_raster_value(&grid->layer[k], point);
  const double c = bl_raster_value(&grid->layer[k + 1], point);
  const double straight = b + (t + z.overhang) * (c - b);
  if (!grid->smooth) return straight;
  const double lower = k > 0 ? bl_raster_value(&grid->layer[k - 1], point) - 2 * b + c : 0;
  const double upper = k + 1 < last ? b - 2 * c + bl_raster_value(&grid->layer[k + 2], point) : 0;
  return straight - t * (1 - t) * ((1 - t) * lower + t * upper) / 2;
}

double bl_raster_value(const bl_raster *grid, const double point[3]) {
  if (grid->layer) return value_between_layers(grid, point);
  place x = locate(grid, point, 0);
  place y = locate(grid, point, 1);
  return term(grid, 1, gsl_interp2d_eval, &x, &y) +
         term(grid, x.overhang, gsl_interp2d_eval_deriv_x, &x, &y) +
         term(grid, y.overhang, gsl_interp2d_eval_deriv_y, &x, &y) +
         term(grid, x.overhang * y.overhang, gsl_interp2d_eval_deriv_xy, &x, &y);
}

void bl_raster_gradient(const bl_raster *grid, const double point[3], double gradient[3]) {
  place x = locate(grid, point, 0);
  place y = locate(grid, point, 1);
  gradient[0] = term(grid, x.rate, gsl_interp2d_eval_deriv_x, &x, &y) +
                term(grid, x.rate * y.overhang, gsl_interp2d_eval_deriv_xy, &x, &y);
  gradient[1] = term(grid, y.rate, gsl_interp2d_eval_deriv_y, &x, &y) +
                term(grid, y.rate * x.overhang, gsl_interp2d_eval_deriv_xy, &x, &y);
  gradient[2] = 0;
}

/* Bounds come from the stations of a box: its two ends along an axis, and the nodes between them.
 * A linear field has its extremes there. A cubic stays within its Bezier points, which lie on the
 * tangents at the stations, a third of the way to the next. */
typedef struct {
  place at;
  double reach[2]; /* how far the tangent is followed, backward and forward */
} station;

typedef struct {
  place ends[2];
  size_t count;
} stations;

static stations stations_between(const bl_raster *grid, int axis, const double ends[2]) {
  stations s = {{place_at(grid, axis, ends[0]), place_at(grid, axis, ends[1])}, 1};
  if (s.ends[1].index > s.ends[0].index)
    s.count = (size_t)(ceil(s.ends[1].index) - floor(s.ends[0].index)) + 1;
  return s;
}

static place station_place(const bl_raster *grid, int axis, const stations *s, size_t k) {
  if (k && k + 1 < s->count) return place_at(grid, axis, floor(s->ends[0].index) + (double)k);
  return s->ends[k > 0];
}

static station station_at(const bl_raster *grid, int axis, const stations *s, size_t k) {
  station here = {station_place(grid, axis, s, k), {s->ends[0].overhang, s->ends[1].overhang}};
  if (grid->smooth && k)
    here.reach[0] = (station_place(grid, axis, s, k - 1).inside - here.at.inside) / 3;
  if (grid->smooth && k + 1 < s->count)
    here.reach[1] = (station_place(grid, axis, s, k + 1).inside - here.at.inside) / 3;
  return here;
}

static void widen(double range[2], double value) {
  range[0] = bl_min(value, range[0]);
  range[1] = bl_max(value, range[1]);
}

/* A weighted sum of flat grids that have the same nodes. */
typedef struct {
  int count;
  const bl_raster *grid[4];
  double weight[4];
} blend;

static double blend_term(const blend *b, evaluator evaluate, station *x, station *y) {
  double sum = 0;
  for (int k = 0; k < b->count; k++)
    sum += term(b->grid[k], b->weight[k], evaluate, &x->at, &y->at);
  return sum;
}

typedef struct {
  double ends[2][2]; /* along x and y, as indices */
} patch;

static double between(const double *value, double share) {
  return share > 0 ? value[0] + share * (value[1] - value[0]) : value[0];
}

/* This is the inner loop of a source's integral, and GSL's way is ten times slower. */
static void scan_linear(const blend *b, const patch *box, double range[2]) {
  const size_t columns = b->grid[0]->padded[0];
  const double *xs = box->ends[0], *ys = box->ends[1];
  for (size_t j = (size_t)ys[0]; (double)j < ys[1] + 1; j++)
    for (size_t i = (size_t)xs[0]; (double)i < xs[1] + 1; i++) {
      const double x = bl_min(bl_max((double)i, xs[0]), xs[1]);
      const double y = bl_min(bl_max((double)j, ys[0]), ys[1]);
      const long column = (long)x, row = (long)y;
      const double u = x - (double)column, v = y - (double)row;
      double sum = 0;
      for (int k = 0; k < b->count; k++) {
        const double *at = b->grid[k]->values + (size_t)row * columns + column;
        sum += b->weight[k] *
               between((double[]){between(at, u), v > 0 ? between(at + columns, u) : 0}, v);
      }
      widen(range, sum);
    }
}

static void scan_smooth(const blend *b, const patch *box, double range[2]) {
  const bl_raster *grid = b->grid[0];
  const stations xs = stations_between(grid, 0, box->ends[0]);
  const stations ys = stations_between(grid, 1, box->ends[1]);
  for (size_t j = 0; j < ys.count; j++) {
    station y = station_at(grid, 1, &ys, j);
    for (size_t i = 0; i < xs.count; i++) {
      station x = station_at(grid, 0, &xs, i);
      const double value = blend_term(b, gsl_interp2d_eval, &x, &y);
      const double along_x = blend_term(b, gsl_interp2d_eval_deriv_x, &x, &y);
      const double along_y = blend_term(b, gsl_interp2d_eval_deriv_y, &x, &y);
      const double twist = blend_term(b, gsl_interp2d_eval_deriv_xy, &x, &y);
      for (int corner = 0; corner < 4; corner++) {
        const double u = x.reach[corner % 2], v = y.reach[corner / 2];
        widen(range, value + u * along_x + v * along_y + u * v * twist);
      }
    }
  }
}

static void scan(const blend *b, const patch *box, double range[2]) {
  (b->grid[0]->smooth ? scan_smooth : scan_linear)(b, box, range);
}

/* Blocks halve the grid again and again, and keep their bounds once a box has needed them. Threads
 * that meet at one store the same numbers. */
struct bl_raster_block {
  atomic_bool is_known;
  _Atomic double range[2];
};

/* Cells across. The blocks then add under a fifth to the grid's memory. */
static double small_block(const bl_raster *grid) {
  return grid->smooth ? 6 : 12;
}

static patch whole_grid(const bl_raster *grid) {
  const double beyond = grid->smooth ? LEVEL_AFTER : 0;
  return (patch){{{-beyond, (double)grid->size[0] - 1 + beyond},
                  {-beyond, (double)grid->size[1] - 1 + beyond}}};
}

static double width(const patch *p, int axis) {
  return p->ends[axis][1] - p->ends[axis][0];
}

static double longer_side(const patch *p) {
  return bl_max(width(p, 0), width(p, 1));
}

static bool is_small(const bl_raster *grid, const patch *p) {
  return longer_side(p) <= small_block(grid);
}

static patch half_of(patch p, int side) {
  const int axis = width(&p, 1) > width(&p, 0);
  p.ends[axis][!side] = floor((p.ends[axis][0] + p.ends[axis][1]) / 2);
  return p;
}

bool bl_raster_allocate_blocks(bl_raster *grid) {
  size_t count = 2;
  for (patch p = whole_grid(grid); !is_small(grid, &p); p = half_of(p, 1)) count *= 2;
  return BL_RENEW(grid->blocks, count);
}

static void widen_by_block(const bl_raster *grid, size_t number, patch extent, double range[2]) {
  struct bl_raster_block *block = &grid->blocks[number];
  if (!block->is_known) {
    double own[2] = {INFINITY, -INFINITY};
    if (is_small(grid, &extent))
      scan(&(blend){1, {grid}, {1}}, &extent, own);
    else
      for (int side = 0; side < 2; side++)
        widen_by_block(grid, 2 * number + (size_t)side, half_of(extent, side), own);
    for (int side = 0; side < 2; side++) block->range[side] = own[side];
    block->is_known = true;
  }
  for (int side = 0; side < 2; side++) widen(range, block->range[side]);
}

/* Branch and bound: a block whose bounds lie within the range has nothing to add. One no
 * wider than `coarse` counts whole. */
static void search(const blend *b, size_t number, patch extent, patch box, double coarse,
                   double range[2]) {
  bool is_covered = true;
  for (int axis = 0; axis < 2; axis++) {
    box.ends[axis][0] = bl_max(box.ends[axis][0], extent.ends[axis][0]);
    box.ends[axis][1] = bl_min(box.ends[axis][1], extent.ends[axis][1]);
    if (width(&box, axis) < 0) return;
    is_covered = is_covered && width(&box, axis) == width(&extent, axis);
  }
  const bool is_fine = longer_side(&extent) <= coarse;
  if (is_fine || longer_side(&box) > (b->grid[0]->smooth ? 2 : 6)) {
    double bounds[2] = {0, 0};
    for (int k = 0; k < b->count; k++) {
      double own[2] = {INFINITY, -INFINITY};
      widen_by_block(b->grid[k], number, extent, own);
      for (int side = 0; side < 2; side++)
        bounds[side] += b->weight[k] * own[b->weight[k] < 0 ? !side : side];
    }
    if (bounds[0] >= range[0] && bounds[1] <= range[1]) return;
    if (is_fine || bounds[0] == bounds[1] || (is_covered && b->count == 1)) {
      for (int side = 0; side < 2; side++) widen(range, bounds[side]);
      return;
    }
    if (!is_small(b->grid[0], &extent)) {
      for (int side = 0; side < 2; side++)
        search(b, 2 * number + (size_t)side, half_of(extent, side), box, coarse, range);
      return;
    }
  }
  scan(b, &box, range);
}

static void widen_by_blend(const blend *b, const double low[3], const double high[3],
                           double range[2]) {
  const patch whole = whole_grid(b->grid[0]);
  patch box;
  for (int axis = 0; axis < 2; axis++)
    for (int side = 0; side < 2; side++)
      box.ends[axis][side] = bl_min(
          bl_max(bl_raster_index(b->grid[0], axis, (side ? high : low)[axis]), whole.ends[axis][0]),
          whole.ends[axis][1]);
  /* A spline's bounds are dear, and are not exact anyway. */
  const double coarse = b->grid[0]->smooth ? bl_min(width(&box, 0), width(&box, 1)) / 2 : 0;
  search(b, 1, whole, box, coarse, range);
}

void bl_raster_widen_between(const bl_raster *from, const bl_raster *to, double share,
                             const double low[3], const double high[3], double range[2]) {
  widen_by_blend(&(blend){1 + (share > 0), {from, to}, {1 - share, share}}, low, high, range);
}

/* What value_between_layers gives at z, plus `reach` times its slope. */
static blend blend_of_layers(const bl_raster *grid, const place *z, double reach) {
  const size_t last = grid->size[2] - 1, k = z->cell.cache;
  if (!last) return (blend){1, {grid->layer}, {1}};
  const double t = z->inside - (double)k;
  const double lower =
      grid->smooth && k > 0 ? -(1 - t) * (t * (1 - t) + reach * (1 - 3 * t)) / 2 : 0;
  const double upper =
      grid->smooth && k + 1 < last ? -t * (t * (1 - t) + reach * (2 - 3 * t)) / 2 : 0;
  const double weights[] = {lower, 1 - t - reach - 2 * lower + upper, t + reach + lower - 2 * upper,
                            upper};
  blend b = {0};
  for (size_t i = 0; i < 4; i++) {
    if (weights[i] == 0) continue;
    b.grid[b.count] = &grid->layer[k + i - 1];
    b.weight[b.count++] = weights[i];
  }
  return b;
}

void bl_raster_widen_range(const bl_raster *grid, const double low[3], const double high[3],
                           double range[2]) {
  if (!grid->layer) {
    widen_by_blend(&(blend){1, {grid}, {1}}, low, high, range);
    return;
  }
  const stations zs = stations_between(
      grid, 2, (double[]){bl_raster_index(grid, 2, low[2]), bl_raster_index(grid, 2, high[2])});
  for (size_t k = 0; k < zs.count; k++) {
    const station z = station_at(grid, 2, &zs, k);
    for (int side = z.reach[0] == z.reach[1]; side < 2; side++) {
      const blend b = blend_of_layers(grid, &z.at, z.reach[side]);
      widen_by_blend(&b, low, high, range);
    }
  }
}
