/* The weights of points that have moved a little. In a transport the cells stay about where they
 * are, so a point keeps the power of its barycenter. What that has missed in the last solves is
 * added, in the blend of their moves that is nearest to this one. */
#include <gsl/gsl_linalg.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "plans/plan.h"
#include "support/gsl.h"
#include "support/memory.h"

enum { NEW = BL_REMEMBERED_MOVES, MISS = 3 };
/* Of the diagonal. The least is the moves' own rounding, and it is raised while the blend would
 * magnify their errors more than so many times. */
static const double least_ridge = 1e-13, most_gain = 300;

void bl_move_history_free(bl_move_history *history) {
  for (int k = 0; k <= NEW; k++) free(history->move[k]);
  free(history->first_guess);
  *history = (bl_move_history){0};
}

typedef struct {
  bl_projection *cells;
  bl_move_history *history;
  double blend[NEW];
} moving;

static void multiply_moves(void *context, bl_range range, bl_totals *totals) {
  const bl_move_history *h = ((moving *)context)->history;
  for (int k = 0; k <= NEW; k++) {
    double sum = 0;
    for (int i = range.first; (k < h->count || k == NEW) && i < range.end; i++) {
      const float *a = h->move[NEW][i], *b = h->move[k][i];
      sum += (double)a[0] * b[0] + (double)a[1] * b[1] + (double)a[2] * b[2];
    }
    totals->sum[k] = sum;
  }
}

/* By least squares. Returns the sum of the lengths of the moves that it takes. */
static double try_blend(moving *m, double ridge) {
  const bl_move_history *h = m->history;
  double matrix[NEW][NEW], length = 0;
  for (int a = 0; a < NEW; a++) {
    for (int b = 0; b < NEW; b++)
      matrix[a][b] =
          a < h->count && b < h->count ? h->product[a][b] * (1 + (a == b) * ridge) : a == b;
    m->blend[a] = a < h->count ? h->product[NEW][a] : 0;
  }
  gsl_matrix_view view = gsl_matrix_view_array(matrix[0], NEW, NEW);
  gsl_vector_view blend = gsl_vector_view_array(m->blend, NEW);
  if (gsl_linalg_cholesky_decomp1(&view.matrix)) return INFINITY;
  gsl_linalg_cholesky_svx(&view.matrix, &blend.vector);
  for (int k = 0; k < h->count; k++) length += fabs(m->blend[k]) * sqrt(h->product[k][k]);
  return length;
}

static void find_blend(moving *m) {
  bl_move_history *h = m->history;
  const bl_totals totals = bl_projection_sum(m->cells, multiply_moves, m);
  for (int k = 0; k <= NEW; k++) h->product[NEW][k] = totals.sum[k];
  bl_gsl_never_abort();
  for (int tries = 0; tries < 4; tries++)
    if (try_blend(m, least_ridge * pow(1e4, tries)) <= most_gain * sqrt(totals.sum[NEW])) return;
  memset(m->blend, 0, sizeof m->blend);
}

static void add_misses(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const moving *m = context;
  const bl_move_history *h = m->history;
  for (int i = range.first; i < range.end; i++) {
    double miss = 0;
    for (int k = 0; k < h->count; k++) miss += m->blend[k] * h->move[k][i][MISS];
    h->first_guess[i] = m->cells->diagram.site[i].weight;
    bl_site_add_weight(&m->cells->diagram.site[i], miss * m->cells->spacing * m->cells->spacing);
  }
}

barolag_status bl_move_sites(bl_projection *cells, const int *row, const bl_flow_settings *given,
                             bl_move_history *history, bl_error *error) {
  bl_projection *p = cells;
  const bl_domain *domain = p->diagram.domain;
  if (!BL_RESIZE(history->move[NEW], p->owned) || !BL_RESIZE(history->first_guess, p->owned))
    return BL_OUT_OF_MEMORY(error);
  const double per_spacing = 1 / p->spacing;
  for (int k = 0; k < p->owned; k++) {
    const int i = row[k];
    bl_site *site = &p->diagram.site[i];
    double to[3] = {0, 0, 0}, move[3];
    BL_TRY(bl_read_position(given, k, k, to, error));
    if (p->diagram.periodic) bl_domain_nearest_image(domain, site->at, to);
    bl_subtract(to, site->at, move);
    bl_copy(to, site->at);
    for (int axis = 0; axis < 3; axis++)
      history->move[NEW][i][axis] = (float)(move[axis] * per_spacing);
    if (p->quadrature) continue; /* the cells of a pressure law go with their points */
    bl_site_add_weight(site,
                       bl_dot(move, move) - 2 * bl_dot(move, p->cell[i].moment) * p->per_target[i]);
  }
  moving m = {p, .history = history};
  find_blend(&m);
  bl_for_chunks(p->diagram.threads, p->owned, add_misses, &m);
  bl_diagram_wrap(&p->diagram);
  return BAROLAG_OK;
}

void bl_remember_move(const bl_projection *cells, bl_move_history *history) {
  bl_move_history *h = history;
  float(*move)[4] = h->move[NEW];
  const double per_area = 1 / (cells->spacing * cells->spacing);
  if (!(h->product[NEW][NEW] > 0)) return;
  for (int i = 0; i < cells->owned; i++)
    move[i][MISS] = (float)((cells->diagram.site[i].weight - h->first_guess[i]) * per_area);
  h->move[NEW] = h->move[h->next];
  h->move[h->next] = move;
  for (int k = 0; k < NEW; k++)
    h->product[h->next][k] = h->product[k][h->next] = h->product[NEW][k];
  h->product[h->next][h->next] = h->product[NEW][NEW];
  h->count += h->count < NEW;
  h->next = (h->next + 1) % NEW;
}
