/* Masses are spread with cubic B-splines, and convolved with the kernel. The potential and its
 * slope are read from the same splines. Empty nodes keep the mesh's own images out of reach. */
#include "pairs/pair_mesh.h"

#include "pairs/convolution.h"

/* A thin periodic box must still resolve the kink of W at half a period. */
enum { SPLINE_NODES = 4, LEAST_IN_PERIOD = 12 };
enum { MASS, KERNEL, POTENTIAL = KERNEL };

typedef struct {
  const bl_pair_sum *sum;
  const bl_body *bodies;
  int size[3], used[3];
  double origin[3], spacing[3], per_spacing[3];
  double (*node)[2];
} mesh;

double bl_pair_mesh_span(const bl_body_box *box, int axis, double spacing) {
  const double steps = ceil(box->width[axis] / spacing);
  return box->wraps[axis] ? bl_max(LEAST_IN_PERIOD, steps) : steps + SPLINE_NODES;
}

/* Nodes stay where they are while the bodies move, so that the errors are steady. */
static void lay_out(mesh *m, const bl_body_box *box, double spacing, double reach) {
  const bl_domain *domain = m->sum->domain;
  for (int axis = 0; axis < domain->dimension; axis++) {
    const double span = bl_pair_mesh_span(box, axis, spacing), low = domain->low[axis];
    const double empty = bl_min(span, ceil(reach / spacing)) + 2 * BL_SHARPENING_NODES;
    m->size[axis] = bl_convolution_size((int)(span + (box->wraps[axis] ? 0 : empty)));
    m->used[axis] = box->wraps[axis] ? m->size[axis] : (int)span;
    m->spacing[axis] = box->wraps[axis] ? box->width[axis] / m->size[axis] : spacing;
    m->per_spacing[axis] = 1 / m->spacing[axis];
    m->origin[axis] = low + spacing * floor((box->low[axis] - low) / spacing);
  }
}

static double squared_offset(const mesh *m, int axis, int index) {
  return index * m->spacing[axis] * index * m->spacing[axis];
}

static double kernel_at(const mesh *m, const bl_cap *inner, const bl_cap *outer, double s) {
  if (outer && s >= outer->reach) return 0;
  return (s < inner->reach ? bl_cap_at(inner, s) : bl_pair_law_at(m->sum->law, s)).value -
         (outer ? bl_cap_at(outer, s).value : 0);
}

static void fill_kernel(const mesh *m, const bl_cap *inner, const bl_cap *outer) {
  const int *size = m->size;
  double(*line)[2] = m->node;
  for (int z = 0; z < size[2]; z++)
    for (int y = 0; y < size[1]; y++, line += size[0]) {
      const double across = squared_offset(m, 1, 2 * y < size[1] ? y : size[1] - y) +
                            squared_offset(m, 2, 2 * z < size[2] ? z : size[2] - z);
      for (int x = 0; 2 * x <= size[0]; x++)
        line[x][KERNEL] = line[x ? size[0] - x : 0][KERNEL] =
            kernel_at(m, inner, outer, across + squared_offset(m, 0, x));
    }
}

typedef struct {
  int layers;
  size_t offset[3][SPLINE_NODES];
  double weight[3][SPLINE_NODES], slope[3][SPLINE_NODES];
} stencil;

static inline void find_stencil(const mesh *m, const double at[3], stencil *s) {
  const int dimension = m->sum->domain->dimension;
  s->layers = dimension == 3 ? SPLINE_NODES : 1;
  s->offset[2][0] = 0;
  s->weight[2][0] = 1;
  s->slope[2][0] = 0;
  size_t stride = 1;
  for (int axis = 0; axis < dimension; stride *= (size_t)m->size[axis++]) {
    const double rate = m->per_spacing[axis], place = (at[axis] - m->origin[axis]) * rate;
    const int first = (int)place;
    const double t = place - first, u = 1 - t, sixth = 1.0 / 6;
    const double weight[] = {sixth * u * u * u, 4 * sixth + t * t * (t / 2 - 1),
                             4 * sixth + u * u * (u / 2 - 1), sixth * t * t * t};
    const double slope[] = {-u * u / 2, t * (1.5 * t - 2), u * (2 - 1.5 * u), t * t / 2};
    for (int k = 0; k < SPLINE_NODES; k++) {
      const int index = first + k;
      s->offset[axis][k] = stride * (size_t)(index < m->size[axis] ? index : index - m->size[axis]);
      s->weight[axis][k] = weight[k];
      s->slope[axis][k] = rate * slope[k];
    }
  }
}

static void spread_masses(const mesh *m, int count) {
  stencil s = {0};
  for (const bl_body *body = m->bodies; body < m->bodies + count; body++) {
    find_stencil(m, body->at, &s);
    for (int z = 0; z < s.layers; z++)
      for (int y = 0; y < SPLINE_NODES; y++) {
        double(*line)[2] = m->node + s.offset[2][z] + s.offset[1][y];
        const double mass = body->mass * s.weight[2][z] * s.weight[1][y];
        for (int x = 0; x < SPLINE_NODES; x++) line[s.offset[0][x]][MASS] += mass * s.weight[0][x];
      }
  }
}

static void read_potentials(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const mesh *m = context;
  stencil s = {0};
  for (const bl_body *body = m->bodies + range.first; body < m->bodies + range.end; body++) {
    if (body->row < 0) continue;
    double potential = 0, slope[3] = {0, 0, 0};
    find_stencil(m, body->at, &s);
    for (int z = 0; z < s.layers; z++)
      for (int y = 0; y < SPLINE_NODES; y++) {
        double(*line)[2] = m->node + s.offset[2][z] + s.offset[1][y];
        double value = 0, along = 0;
        for (int x = 0; x < SPLINE_NODES; x++) {
          value += s.weight[0][x] * line[s.offset[0][x]][POTENTIAL];
          along += s.slope[0][x] * line[s.offset[0][x]][POTENTIAL];
        }
        potential += s.weight[2][z] * s.weight[1][y] * value;
        slope[0] += s.weight[2][z] * s.weight[1][y] * along;
        slope[1] += s.weight[2][z] * s.slope[1][y] * value;
        slope[2] += s.slope[2][z] * s.weight[1][y] * value;
      }
    m->sum->potential[body->row] += potential;
    for (int axis = 0; axis < 3; axis++) m->sum->pull[body->row][axis] -= slope[axis];
  }
}

barolag_status bl_pair_mesh_add(const bl_pair_sum *sum, const bl_body *bodies, int count,
                                const bl_body_box *box, double spacing, const bl_cap *inner,
                                const bl_cap *outer, bl_error *error) {
  mesh m = {sum, bodies, .size = {1, 1, 1}, .used = {1, 1, 1}};
  lay_out(&m, box, spacing, outer ? sqrt(outer->reach) : INFINITY);
  double farthest = inner->reach;
  for (int axis = 0; !outer && axis < 3; axis++)
    farthest += squared_offset(&m, axis, m.size[axis] / 2);
  BL_TRY(bl_pair_law_cover(sum->law, inner->reach, farthest, error));
  if (!BL_RENEW(m.node, (size_t)m.size[0] * (size_t)m.size[1] * (size_t)m.size[2]))
    return BL_OUT_OF_MEMORY(error);
  fill_kernel(&m, inner, outer);
  spread_masses(&m, count);
  const bool is_done = bl_convolve(m.node, m.size, m.used, sum->threads);
  if (is_done) bl_for_chunks(sum->threads, count, read_potentials, &m);
  free(m.node);
  return is_done ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}
