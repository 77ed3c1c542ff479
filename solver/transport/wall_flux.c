/* What a cell has at the walls. The diagram keeps couplings only for the faces between cells. */
#include <math.h>
#include <string.h>

#include "support/memory.h"
#include "transport/projection.h"

/* In widths of the cell. No wall that is further from its barycenter is looked for. */
static const double farthest_wall = 3;

typedef struct {
  const bl_projection *projection;
  bl_cell_work *work;
  double net_weight, *flux;
} wall_job;

/* The cuts between a cell's pieces come in pairs, which cancel. */
static void add_walls(void *context, const bl_polytope *piece) {
  const wall_job *job = context;
  bl_cell_work *work = job->work;
  if (!BL_RESERVE(work->coupling, work->coupling_capacity, piece->plane_count)) {
    work->splitter.out_of_memory = true;
    return;
  }
  memset(work->coupling, 0, (size_t)piece->plane_count * sizeof *work->coupling);
  bl_integrals unused = {0};
  bl_integrate_piece(job->projection->quadrature, piece, job->net_weight, &unused, work->coupling,
                     piece->plane_count);
  for (int k = 0; k < piece->plane_count; k++)
    for (int axis = 0; piece->plane[k].tag < 0 && axis < 3; axis++)
      job->flux[axis] += 2 * work->coupling[k] * piece->plane[k].normal[axis];
}

static bool may_touch_wall(const bl_projection *p, int site) {
  const bl_diagram *diagram = &p->diagram;
  const bl_face *face = bl_diagram_faces(diagram, site);
  for (const bl_face *end = face + diagram->cell[site].count; face < end; face++)
    if (face->link < 0 && face->coupling > 0) return true;
  if (!diagram->domain->outline && !diagram->domain->plane_count) return false;
  const bl_integrals *cell = &p->cell[site];
  const double reach =
      farthest_wall * (diagram->dimension == 2 ? sqrt(cell->volume) : cbrt(cell->volume));
  double low[3], high[3];
  for (int axis = 0; axis < 3; axis++) {
    const double barycenter =
        diagram->site[site].at[axis] + cell->moment[axis] * p->per_target[site];
    low[axis] = barycenter - reach;
    high[axis] = barycenter + reach;
  }
  for (int axis = 0; p->chambers && axis < (diagram->dimension == 2 ? 2 : 3); axis++)
    if (low[axis] < diagram->domain->low[axis] || high[axis] > diagram->domain->high[axis])
      return true; /* the lists then leave out the box's walls */
  return !bl_domain_is_clear(diagram->domain, low, high);
}

void bl_projection_find_wall_flux(bl_projection *projection, int thread, int site, double flux[3]) {
  const bl_diagram *diagram = &projection->diagram;
  bl_cell_work *work = &projection->work[thread];
  flux[0] = flux[1] = flux[2] = 0;
  if (!may_touch_wall(projection, site)) return;
  wall_job job = {projection, work, diagram->site[site].weight, flux};
  bl_projection_visit_cell(projection, site, &work->cell, &work->splitter, add_walls, &job);
}
