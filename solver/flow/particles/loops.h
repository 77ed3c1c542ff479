/* Loops over the particles, and over a cell's neighbours. */
#ifndef BL_LOOPS_H
#define BL_LOOPS_H

#include "flow/particles/state.h"

/* What a task has beside its row. The totals are added up, or maximised, over all rows. */
typedef struct {
  const bl_flow *flow;
  void *context;
  int thread;
  double sum[BL_MOST_TOTALS], largest[2];
} bl_work;

/* Begins the definition of a task, whose body has `flow`, the row `i` and `work`. Threads run it on
 * different rows at once. */
#define BL_ROW_TASK(name)                                                                          \
  static inline                                                                                    \
      __attribute__((always_inline)) void name##_row(const bl_flow *flow, int i, bl_work *work);   \
  static void name(void *job, bl_range range, bl_totals *totals) {                                 \
    bl_work work = *(const bl_work *)job;                                                          \
    work.thread = range.thread;                                                                    \
    for (int i = range.first; i < range.end; i++) name##_row(work.flow, i, &work);                 \
    memcpy(totals->sum, work.sum, sizeof work.sum);                                                \
    memcpy(totals->largest, work.largest, sizeof work.largest);                                    \
  }                                                                                                \
  static inline void name##_row(__attribute__((unused)) const bl_flow *flow, int i,                \
                                __attribute__((unused)) bl_work *work)

static inline void bl_raise(double *largest, double value) {
  *largest = bl_max(*largest, value);
}

static inline int bl_flow_threads(const bl_flow *flow) {
  return flow->projection->diagram.threads;
}

/* Those that may read two fields at once. The second may be NULL. */
static inline int bl_flow_threads_for(const bl_flow *flow, const bl_field *one,
                                      const bl_field *other) {
  const int threads = bl_field_threads(one, bl_flow_threads(flow));
  return other ? bl_field_threads(other, threads) : threads;
}

/* These run a task on the own rows. The totals are this rank's, and for the last those of all. */
static inline bl_totals bl_flow_run(const bl_flow *flow, int threads, bl_task task, void *context) {
  return bl_for_chunks(threads, flow->count, task, &(bl_work){.flow = flow, .context = context});
}

static inline bl_totals bl_flow_each(const bl_flow *flow, bl_task task, void *context) {
  return bl_flow_run(flow, bl_flow_threads(flow), task, context);
}

static inline bl_totals bl_flow_sum(const bl_flow *flow, bl_task task, void *context) {
  return bl_team_totals(flow->settings.team, bl_flow_each(flow, task, context));
}

/* Use it as in: for (bl_neighbour n = bl_wet_neighbours(flow, i); bl_next_neighbour(&n);) */
typedef struct {
  const bl_flow *flow;
  int cell;
  bool must_be_wet;
  const bl_face *next, *end;
  const bl_face
      *face; /* whose coupling, the Hessian's entry, is its mass over twice the distance */
  int row;
} bl_neighbour;

static inline bl_neighbour bl_neighbours_of(const bl_flow *flow, int cell, bool must_be_wet) {
  const bl_diagram *diagram = &flow->projection->diagram;
  const bl_face *first = bl_diagram_faces(diagram, cell);
  return (bl_neighbour){flow, cell, must_be_wet, first, first + diagram->cell[cell].count, NULL, 0};
}

static inline bl_neighbour bl_wet_neighbours(const bl_flow *flow, int cell) {
  return bl_neighbours_of(flow, cell, true);
}

static inline bl_neighbour bl_all_neighbours(const bl_flow *flow, int cell) {
  return bl_neighbours_of(flow, cell, false);
}

static inline bool bl_next_neighbour(bl_neighbour *n) {
  while (n->next < n->end) {
    n->face = n->next++;
    n->row = bl_link_site(n->face->link);
    if (n->face->link >= 0 && (!n->must_be_wet || n->face->coupling > 0)) return true;
  }
  return false;
}

/* From the cell's site to the neighbour's. */
static inline void bl_site_separation(const bl_neighbour *n, double d[3]) {
  const bl_diagram *diagram = &n->flow->projection->diagram;
  const int image = bl_link_image(n->face->link);
  bl_subtract(diagram->site[n->row].at, diagram->site[n->cell].at, d);
  if (__builtin_expect(image, 0)) bl_add_to(d, 1, diagram->image_shift[image]);
}

/* From particle to particle. */
static inline void bl_separation(const bl_neighbour *n, double d[3]) {
  const bl_flow *flow = n->flow;
  if (!flow->position) {
    bl_site_separation(n, d);
    return;
  }
  bl_subtract(flow->position[n->row], flow->position[n->cell], d);
  if (!bl_link_image(n->face->link) && bl_dot(d, d) < flow->projection->diagram.near_squared)
    return;
  double of_sites[3];
  bl_site_separation(n, of_sites);
  bl_domain_nearest_image(flow->settings.domain, of_sites, d);
}

static inline void bl_relative_velocity(const bl_neighbour *n, double relative[3]) {
  bl_subtract(n->flow->velocity[n->row], n->flow->velocity[n->cell], relative);
}

/* Of the corrected scheme. It is the same from both sides, and adds up to at most the cell's mass.
 */
static inline double bl_face_mass(const bl_neighbour *n) {
  return n->face->coupling * bl_min(n->flow->mixing[n->cell], n->flow->mixing[n->row]);
}

#endif
