#include "flow/arrays.h"

#include <stdlib.h>
#include <string.h>

#include "flow/fronts.h"
#include "geometry/order.h"
#include "support/memory.h"

enum {
  SAVED = BL_ARRAY_SAVED,
  SCRATCH = BL_ARRAY_SCRATCH,
  OPTIONAL = BL_ARRAY_OPTIONAL,
  BORROWED = BL_ARRAY_BORROWED,
  VECTOR = BL_ARRAY_ENDS_WITH_Z
};

#define STORED(name, array, flags, is_used, quantity)                                              \
  (bl_array) {                                                                                     \
    name, (void *)&(array), sizeof *(array), flags, is_used, stage, quantity                       \
  }
#define COMPUTED(name, is_used, quantity)                                                          \
  (bl_array) {                                                                                     \
    name, NULL, 0, 0, is_used, 0, quantity                                                         \
  }

static int list_stage(const bl_flow *flow, int stage, bl_array *list) {
  static const char *const changes[BL_MOST_ORDER] = {"change 1", "change 2", "change 3", "change 4",
                                                     "change 5"};
  const bl_history *history = &flow->history[stage];
  const bool moves = !flow->is_diagram;
  int count = 0;
  list[count++] = STORED("corrected weight", history->level, SAVED, moves, 0);
  for (int k = 0; k < BL_MOST_ORDER; k++)
    list[count++] = STORED(changes[k], history->change[k],
                           SAVED | (k < history->count ? 0 : BL_ARRAY_UNFILLED), moves, 0);
  return count;
}

/* The channels show their arrays in this order. */
int bl_flow_list_arrays(const bl_flow *flow, bl_array list[BL_MOST_ARRAYS]) {
  const bl_flow_settings *s = &flow->settings;
  const bool moves = !flow->is_diagram;
  const bool corrected = bl_flow_is_corrected(flow);
  const bool is_open = bl_flow_is_open(flow);
  const bool settles = is_open && corrected && !s->gradient_flow;
  const bool has_drag =
      moves && !s->gradient_flow && (s->manning.value || s->coriolis.value || is_open);
  const bool has_potential = moves && (s->potential.value || s->goal.value_for);
  const int stage = 0;
  const bl_array own[] = {
      STORED("id", flow->id, SAVED | BL_ARRAY_OF_IDS, true, 0),
      STORED("mass", flow->mass, SAVED, true, BL_MASS),
      STORED("velocity", flow->velocity, SAVED | VECTOR, true, BL_VELOCITY),
      COMPUTED("weight", true, BL_WEIGHT),
      COMPUTED("barycenter", true, BL_BARYCENTER),
      COMPUTED("density", true, BL_DENSITY),
      COMPUTED("pressure", true, BL_PRESSURE),
      COMPUTED("volume", true, BL_VOLUME),
      STORED("leader", flow->leader, SAVED | BL_ARRAY_OF_ROWS | OPTIONAL, flow->leader != NULL, 0),
      STORED("older velocity", flow->older_velocity, SAVED | VECTOR,
             moves && s->gradient_flow && s->integrator == BL_SECOND_ORDER, 0),
      STORED("other velocity", flow->other_velocity, SCRATCH, moves, 0),
      STORED("move", flow->move, SCRATCH, moves && s->domain->outline, 0),
      STORED("slope", flow->slope, VECTOR, has_potential, 0),
      STORED("potential", flow->potential, SCRATCH, has_potential, 0),
      STORED("goal", flow->goal, SCRATCH, moves && s->goal.value_for, 0),
      STORED("pull", flow->pull, VECTOR, moves && s->interaction.value, 0),
      STORED("drag", flow->drag, SCRATCH, has_drag, 0),
      STORED("footprint", flow->footprint, SAVED, is_open, 0),
      STORED("lag", flow->lag, SAVED | VECTOR, settles, 0),
      STORED("exposure", flow->exposure, SAVED, settles, 0),
      STORED("first drive", flow->first_drive, SCRATCH, (is_open || s->gradient_flow) && corrected,
             0),
      STORED("at gate", flow->is_at_gate, SCRATCH, is_open, 0),
      STORED("site", flow->projection->diagram.site, SAVED | BORROWED | VECTOR, true, 0),
      STORED("integrals", flow->projection->cell, SAVED | BORROWED | VECTOR, true, 0),
      STORED("other site", flow->other_site, SCRATCH, moves, 0),

      COMPUTED("shift", corrected, BL_SHIFT),
      STORED("position", flow->position, SAVED | VECTOR, corrected, 0),
      STORED("drive", flow->drive, SAVED | VECTOR, corrected, 0),
      STORED("squared width", flow->squared_width, SAVED, corrected, 0),
      STORED("weight gap", flow->weight_gap, SAVED, corrected, 0),
      STORED("other position", flow->other_position, SCRATCH, corrected, 0),
      STORED("other drive", flow->other_drive, SCRATCH, corrected, 0),
      STORED("guess", flow->guess, SCRATCH, corrected, 0),
      STORED("velocity gradient", flow->velocity_gradient, SCRATCH, corrected, 0),
      STORED("older squared width", flow->older_squared_width, SCRATCH, corrected, 0),
      STORED("mixing", flow->mixing, SCRATCH, corrected, 0),
      STORED("first weight", flow->first_weight, SCRATCH, corrected, 0),
      STORED("shock", flow->shock, SCRATCH, corrected && !s->gradient_flow, 0),
      STORED("balance", flow->balance, SAVED | VECTOR | OPTIONAL, flow->balance != NULL, 0),
      STORED("origin", flow->origin, SAVED | VECTOR | OPTIONAL, flow->origin != NULL, 0),
      STORED("inertia", flow->inertia, SAVED, s->inertia.name != NULL, BL_INERTIA),
      STORED("freshness", flow->freshness, SAVED | OPTIONAL, flow->freshness != NULL, 0),
  };
  memcpy(list, own, sizeof own);
  int count = sizeof own / sizeof *own;
  for (int k = 0; k < s->tracer_count; k++)
    list[count++] = STORED(s->tracers[k].name, flow->tracer[k], SAVED, true, BL_FIRST_TRACER + k);
  for (int k = 0; k < bl_flow_stage_count(flow); k++) count += list_stage(flow, k, list + count);
  return count;
}

char *bl_array_items(const bl_array *array) {
  char *items = NULL;
  if (array->address) memcpy(&items, array->address, sizeof items);
  return items;
}

static bool is_owned(const bl_array *array) {
  return array->address && !(array->flags & BORROWED);
}

bool bl_flow_extend_arrays(bl_flow *flow, int kept, int count) {
  bl_array list[BL_MOST_ARRAYS];
  for (int k = bl_flow_list_arrays(flow, list); k-- > 0;)
    if (list[k].is_used && is_owned(&list[k]) &&
        !bl_extend(list[k].address, (size_t)kept, (size_t)count, list[k].item_size))
      return false;
  return BL_EXTEND(flow->by_id, kept, count);
}

bool bl_flow_resize(bl_flow *flow, int count) {
  if (!bl_flow_extend_arrays(flow, flow->count, count)) return false;
  if (count != flow->count && !bl_projection_resize(flow->projection, count)) return false;
  flow->count = count;
  return true;
}

bool bl_flow_grow(bl_flow *flow, int count) {
  bl_projection *p = flow->projection;
  if (count > p->diagram.count &&
      !(bl_flow_extend_arrays(flow, p->diagram.count, count) && bl_projection_grow(p, count)))
    return false;
  flow->count = count;
  return true;
}

bool bl_flow_reorder(bl_flow *flow, const int *order) {
  int *place = NULL;
  if (!BL_RESIZE(place, flow->count) || !bl_projection_reorder(flow->projection, order)) {
    free(place);
    return false;
  }
  for (int i = 0; i < flow->count; i++) place[order[i]] = i;
  for (int i = 0; i < flow->count; i++) flow->by_id[i] = place[flow->by_id[i]];
  bl_array list[BL_MOST_ARRAYS];
  for (int k = bl_flow_list_arrays(flow, list); k-- > 0;) {
    void *items = bl_array_items(&list[k]);
    if (!items || list[k].flags & (BORROWED | SCRATCH)) continue;
    bl_permute(items, list[k].item_size, flow->count, order, flow->projection->step);
    int *row = items;
    for (int i = 0; list[k].flags & BL_ARRAY_OF_ROWS && i < flow->count; i++)
      row[i] = place[row[i]];
  }
  free(place);
  return true;
}

void bl_flow_free_arrays(bl_flow *flow) {
  bl_array list[BL_MOST_ARRAYS];
  for (int k = bl_flow_list_arrays(flow, list); k-- > 0;)
    if (is_owned(&list[k])) free(bl_array_items(&list[k]));
  free(flow->by_id);
}

/* Lists what a row keeps between steps, but for the cell that it may share. */
static int list_kept(const bl_flow *flow, bl_strip strips[BL_MOST_ARRAYS]) {
  bl_array list[BL_MOST_ARRAYS];
  int kept = 0;
  for (int k = 0, count = bl_flow_list_arrays(flow, list); k < count; k++)
    if (bl_array_items(&list[k]) && !(list[k].flags & (SCRATCH | BL_ARRAY_OF_ROWS)))
      strips[kept++] = (bl_strip){bl_array_items(&list[k]), list[k].item_size};
  if (flow->projection->tether) strips[kept++] = BL_STRIP(flow->projection->tether);
  return kept;
}

void bl_flow_copy_row(bl_flow *flow, int from, int to) {
  bl_strip strips[BL_MOST_ARRAYS];
  for (int k = list_kept(flow, strips); k-- > 0;) {
    char *items = strips[k].items;
    const size_t size = strips[k].item_size;
    if (from < 0)
      memset(items + (size_t)to * size, 0, size);
    else
      memcpy(items + (size_t)to * size, items + (size_t)from * size, size);
  }
}

size_t bl_flow_copy_rows(bl_flow *flow, char *to, const char *from) {
  bl_strip strips[BL_MOST_ARRAYS];
  size_t done = 0;
  for (int k = list_kept(flow, strips); k-- > 0;) {
    const size_t size = (size_t)flow->count * strips[k].item_size;
    if (to) memcpy(to + done, strips[k].items, size);
    if (from) memcpy(strips[k].items, from + done, size);
    done += size;
  }
  return done;
}

int bl_flow_list_columns(const bl_flow *flow, bl_column columns[BL_MOST_COLUMNS_SHOWN]) {
  bl_array list[BL_MOST_ARRAYS];
  int shown = 0;
  for (int k = 0, count = bl_flow_list_arrays(flow, list); k < count; k++) {
    const char *dot = strchr(list[k].name, '.');
    if (list[k].is_used && list[k].quantity != BL_NOT_SHOWN)
      columns[shown++] = (bl_column){dot ? dot + 1 : list[k].name, list[k].quantity};
  }
  return shown;
}
