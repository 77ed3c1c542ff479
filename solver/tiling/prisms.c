#include "tiling/prisms.h"

#include "geometry/domain.h"
#include "support/memory.h"

/* Of a column's width. A shorter edge has no direction to speak of. */
static const double least_edge = 1e-5;

static void add_size(void *context, const bl_polytope *piece) {
  double *sum = context, middle[3];
  const double size = bl_polytope_volume(piece, middle);
  if (size > 0) bl_add_to(sum, size, middle), sum[3] += size;
}

static bool find_plan_area(bl_domain *plan) {
  bl_cell_scratch scratch = {0};
  double sum[4] = {0};
  bl_polytope_set_box(&scratch.cell, 2, plan->low, plan->high);
  bl_polytope_list_faces(&scratch.cell);
  bl_domain_split(plan, &scratch.cell, (double[3]){0, 0, 0}, &scratch.splitter, add_size, sum);
  plan->volume = sum[3];
  const bool has_sufficed = !scratch.cell.out_of_memory && !scratch.splitter.out_of_memory;
  bl_cell_scratch_free(&scratch);
  return has_sufficed;
}

bool bl_prisms_begin(bl_prisms *prisms, const bl_flow_settings *settings) {
  const bl_domain *domain = prisms->domain = settings->domain;
  bl_domain *plan = &prisms->plan;
  *plan = *domain;
  plan->dimension = 2;
  plan->origin[2] = plan->low[2] = plan->high[2] = plan->inner_point[2] = 0;
  plan->periodic[2] = false;
  plan->plane = NULL, plan->plane_count = 0;
  if (!BL_RESIZE(plan->plane, domain->plane_count + 1) ||
      !BL_RESIZE(prisms->side_openings, settings->opening_count + 1) ||
      !BL_RESIZE(prisms->opening_of, settings->opening_count + 1))
    return false;
  for (int k = 0; k < domain->plane_count; k++)
    if (domain->plane[k].normal[2] == 0) plan->plane[plan->plane_count++] = domain->plane[k];
  bl_flow_settings *s = &prisms->in_plan;
  *s = *settings;
  s->domain = plan, s->openings = prisms->side_openings, s->opening_count = 0;
  for (int k = 0; k < settings->opening_count; k++) {
    if (settings->openings[k].side / 2 == 2) continue;
    prisms->opening_of[s->opening_count] = k;
    prisms->side_openings[s->opening_count++] = settings->openings[k];
  }
  return domain->dimension == 2 || find_plan_area(plan);
}

barolag_status bl_prisms_build(bl_prisms *prisms, bl_error *error) {
  bl_tiling *t = &prisms->tiling;
  BL_TRY(bl_tiling_build(t, &prisms->in_plan, error));
  if (!BL_RESIZE(prisms->node, t->count)) return BL_OUT_OF_MEMORY(error);
  const bool is_plain = !prisms->plan.outline && !prisms->plan.plane_count;
  for (int column = 0; column < t->count; column++) {
    const double *site = t->site[t->site_of[column]];
    double centroid[3], offset[2];
    bl_tiling_centroid(t, column, centroid);
    const bool has_site = is_plain || bl_tiling_locate(t, site, offset) == column;
    memcpy(prisms->node[column], has_site ? site : centroid, sizeof *prisms->node);
  }
  return bl_tiling_place_sections(t, &prisms->in_plan, error);
}

void bl_prisms_free(bl_prisms *prisms) {
  bl_tiling_free(&prisms->tiling);
  free(prisms->plan.plane);
  free(prisms->side_openings);
  free(prisms->opening_of);
  free(prisms->level);
  free(prisms->node);
}

static bool has_slopes(const bl_prisms *p) {
  return p->domain->plane_count > p->plan.plane_count;
}

/* The piece's axes are `way`, from `origin`. */
static void clip_by_slopes(const bl_prisms *p, bl_polytope *piece, const double origin[3],
                           const double way[3][3]) {
  for (int k = 0; k < p->domain->plane_count; k++) {
    const bl_plane *slope = &p->domain->plane[k];
    bl_plane plane = {.offset = slope->offset - bl_dot(slope->normal, origin), .tag = BL_TAG_CUT};
    for (int axis = 0; axis < piece->dimension; axis++)
      plane.normal[axis] = bl_dot(slope->normal, way[axis]);
    if (slope->normal[2] != 0) bl_polytope_clip(piece, &plane);
  }
  bl_polytope_list_faces(piece);
}

static const double plain_axes[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};

/* From the node to the centroid. */
static void find_shift(const bl_prisms *p, int column, double shift[3]) {
  bl_tiling_centroid(&p->tiling, column, shift);
  shift[0] -= p->node[column][0], shift[1] -= p->node[column][1];
}

static bool find_polygon(const bl_prisms *p, int column, int piece, bl_polytope *polygon) {
  double shift[3];
  find_shift(p, column, shift);
  if (!bl_tiling_piece(&p->tiling, column, piece, polygon)) return false;
  for (int k = 0; k < polygon->vertex_count; k++) {
    bl_add_to(polygon->vertex[k].at, 1, shift);
    polygon->plane[k].offset += bl_dot(polygon->plane[k].normal, shift);
  }
  return true;
}

bool bl_prism_visit_cut(const bl_prisms *prisms, int column, double z, bl_polytope *scratch,
                        bl_piece_visitor visit, void *context) {
  const bl_tiling *t = &prisms->tiling;
  const double origin[3] = {prisms->node[column][0], prisms->node[column][1], z};
  for (int piece = t->first_piece[column]; piece < t->first_piece[column + 1]; piece++) {
    if (!find_polygon(prisms, column, piece, scratch)) return false;
    if (has_slopes(prisms)) clip_by_slopes(prisms, scratch, origin, plain_axes);
    if (scratch->vertex_count) visit(context, scratch);
  }
  return !scratch->out_of_memory;
}

bool bl_prism_visit(const bl_prisms *prisms, int cell, bl_cell_scratch *scratch,
                    bl_piece_visitor visit, void *context) {
  const bl_tiling *t = &prisms->tiling;
  const int column = cell / prisms->layer_count;
  if (prisms->domain->dimension == 2)
    return bl_prism_visit_cut(prisms, column, 0, &scratch->cell, visit, context);
  const double least = least_edge * sqrt(t->area[column]);
  double node[3], low[3], high[3];
  bl_prism_node(prisms, cell, node);
  for (int piece = t->first_piece[column]; piece < t->first_piece[column + 1]; piece++) {
    const bl_polytope *polygon = NULL;
    if (find_polygon(prisms, column, piece, &scratch->cell))
      polygon = bl_splitter_copy(&scratch->splitter, 0, &scratch->cell);
    if (!polygon) return false;
    bl_polytope_bounds(polygon, low, high);
    for (int axis = 0; axis < 2; axis++) low[axis] -= least, high[axis] += least;
    low[2] = -(high[2] = bl_prism_thickness(prisms, cell) / 2);
    bl_polytope_set_box(&scratch->cell, 3, low, high);
    for (int k = 0; k < polygon->plane_count; k++)
      if (bl_norm(polygon->plane[k].normal) > least)
        bl_polytope_clip(&scratch->cell, &polygon->plane[k]);
    clip_by_slopes(prisms, &scratch->cell, node, plain_axes);
    if (scratch->cell.vertex_count) visit(context, &scratch->cell);
  }
  return !scratch->cell.out_of_memory;
}

static double take_size(const double sum[4], bool has_sufficed, double middle[3]) {
  for (int axis = 0; axis < 3; axis++) middle[axis] = sum[3] > 0 ? sum[axis] / sum[3] : 0;
  return has_sufficed ? sum[3] : NAN;
}

double bl_prism_measure_cut(const bl_prisms *prisms, int column, double z, bl_polytope *scratch,
                            double middle[3]) {
  double sum[4] = {0};
  if (has_slopes(prisms))
    return take_size(sum, bl_prism_visit_cut(prisms, column, z, scratch, add_size, sum), middle);
  find_shift(prisms, column, middle);
  return prisms->tiling.area[column];
}

double bl_prism_measure(const bl_prisms *prisms, int cell, bl_cell_scratch *scratch,
                        double middle[3]) {
  double sum[4] = {0};
  if (has_slopes(prisms))
    return take_size(sum, bl_prism_visit(prisms, cell, scratch, add_size, sum), middle);
  return bl_prism_thickness(prisms, cell) *
         bl_prism_measure_cut(prisms, cell / prisms->layer_count, 0, NULL, middle);
}

double bl_prism_measure_side(const bl_prisms *prisms, int face, int layer, bl_polytope *scratch,
                             double middle[3]) {
  const bl_tiling *t = &prisms->tiling;
  const int cell = BL_LANE(t->faces, left, face) * prisms->layer_count + layer;
  const double thickness = bl_prism_thickness(prisms, cell);
  double node[3], at[3], way[3][3] = {{0}, {0, 0, thickness}}, sum[4] = {0, 0, 0, 1};
  bl_prism_node(prisms, cell, node);
  bl_tiling_face_line(t, face, at, way[0]);
  at[2] = node[2];
  if (has_slopes(prisms)) {
    bl_polytope_set_box(scratch, 2, (double[3]){-0.5, -0.5, 0}, (double[3]){0.5, 0.5, 0});
    clip_by_slopes(prisms, scratch, at, (const double(*)[3])way);
    sum[3] = 0;
    if (scratch->vertex_count) add_size(sum, scratch);
    for (int axis = 0; axis < 2 && sum[3] > 0; axis++) bl_add_to(at, sum[axis] / sum[3], way[axis]);
  }
  bl_subtract(at, node, middle);
  return scratch->out_of_memory ? NAN : sum[3] * thickness * BL_LANE(t->faces, length, face);
}

int bl_prisms_locate(const bl_prisms *prisms, const double point[3], double offset[3]) {
  double at[3] = {point[0], point[1], point[2]}, shift[3];
  bl_domain_wrap(prisms->domain, at);
  const int column = bl_tiling_locate(&prisms->tiling, at, offset);
  if (column < 0) return -1;
  int layer = 0;
  for (int end = prisms->layer_count; end - layer > 1;) {
    const int middle = (layer + end) / 2;
    *(at[2] < prisms->level[middle] ? &end : &layer) = middle;
  }
  const int cell = column * prisms->layer_count + layer;
  bl_prism_node(prisms, cell, shift);
  offset[2] = at[2] - shift[2];
  find_shift(prisms, column, shift);
  bl_add_to(offset, 1, shift);
  return cell;
}
