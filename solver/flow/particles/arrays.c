/* The one table of what each particle has. */
#include "flow/particles/particles.h"

char *bl_array_items(const bl_array *array) {
  char *items = NULL;
  memcpy(&items, array->address, sizeof items);
  return items;
}

bool bl_flow_declare(bl_flow *flow, bl_array array, bool is_used) {
  if (flow->array_count == BL_MOST_ARRAYS) return false;
  flow->array[flow->array_count++] = array;
  return !is_used ||
         bl_renew(array.address, (size_t)flow->projection->diagram.count + 1, array.item_size);
}

#define ROW(name, array, flags, is_used)                                                           \
  is_whole = is_whole && BL_DECLARE(flow, name, array, flags, is_used)

static bool declare_history(bl_flow *flow, int stage) {
  static const char *const names[BL_MOST_STAGES][1 + BL_MOST_ORDER] = {
      {"corrected weight", "change 1", "change 2", "change 3", "change 4", "change 5"},
      {"corrected weight, stage 2", "change 1, stage 2", "change 2, stage 2", "change 3, stage 2",
       "change 4, stage 2", "change 5, stage 2"}};
  bool is_whole = true;
  ROW(names[stage][0], flow->history[stage].weight, BL_SAVED, true);
  for (int k = 0; k < BL_MOST_ORDER; k++)
    ROW(names[stage][k + 1], flow->history[stage].change[k], BL_SAVED | BL_OPTIONAL, true);
  return is_whole;
}

bool bl_flow_declare_own_arrays(bl_flow *flow) {
  const bl_flow_settings *s = &flow->settings;
  const bool corrected = flow->method.is_corrected, exchanges = flow->method.may_exchange;
  const bool has_potential = s->potential.value || s->own_potential.value_for;
  bool is_whole = declare_history(flow, 0) && (!corrected || declare_history(flow, 1));
  ROW("id", flow->id, BL_SAVED | BL_OF_IDS, true);
  ROW("by id", flow->by_id, BL_SCRATCH, true);
  ROW("mass", flow->mass, BL_SAVED, true);
  ROW("velocity", flow->velocity, BL_SAVED | BL_VECTOR, true);
  ROW("site", flow->projection->diagram.site, BL_SAVED | BL_BORROWED | BL_VECTOR, false);
  ROW("integrals", flow->projection->cell, BL_SAVED | BL_BORROWED | BL_VECTOR, false);
  ROW("leader", flow->projection->leader, BL_SAVED | BL_OPTIONAL | BL_OF_ROWS, false);
  ROW("inertia", flow->inertia, BL_SAVED, s->inertia.name != NULL);
  for (int k = 0; k < s->tracer_count; k++)
    ROW(s->tracers[k].name, flow->tracer[k], BL_SAVED, true);
  ROW("guessed weight", flow->guessed_weight, 0, false);
  ROW("scratch", flow->scratch, BL_SCRATCH, true);
  ROW("potential", flow->potential, BL_SCRATCH, has_potential);
  ROW("slope", flow->slope, BL_VECTOR, has_potential);
  ROW("forcing", flow->forcing, BL_VECTOR, false);
  ROW("drag", flow->drag, BL_SCRATCH, !s->gradient_flow && (s->manning.value || s->coriolis.value));
  const double *factor = s->anisotropy;
  ROW("mobility", flow->mobility, BL_SCRATCH,
      s->gradient_flow &&
          (s->mobility.value || factor[0] != 1 || factor[1] != 1 || factor[2] != 1));
  ROW("growth", flow->growth, 0, s->source.value_in != NULL);
  ROW("older velocity", flow->older_velocity, BL_SAVED | BL_VECTOR,
      s->gradient_flow && s->integrator == BL_SECOND_ORDER);
  ROW("other velocity", flow->other_velocity, BL_SCRATCH, true);
  ROW("move", flow->move, BL_SCRATCH, s->domain->outline != NULL);
  ROW("other site", flow->other_site, BL_SCRATCH, true);

  ROW("position", flow->position, BL_SAVED | BL_VECTOR, corrected);
  ROW("drive", flow->acceleration, BL_SAVED | BL_VECTOR, corrected);
  ROW("squared width", flow->squared_width, BL_SAVED, corrected);
  ROW("weight gap", flow->weight_gap, BL_SAVED, corrected);
  ROW("other position", flow->other_position, BL_SCRATCH, corrected);
  ROW("other acceleration", flow->other_acceleration, BL_SCRATCH, corrected);
  ROW("guess", flow->guess, BL_SCRATCH, corrected);
  ROW("first acceleration", flow->first_acceleration, BL_SCRATCH,
      corrected && (exchanges || s->gradient_flow));
  ROW("velocity gradient", flow->velocity_gradient, BL_SCRATCH, corrected);
  ROW("older squared width", flow->older_squared_width, BL_SCRATCH, corrected);
  ROW("mixing", flow->mixing, BL_SCRATCH, corrected);
  ROW("first weight", flow->first_weight, BL_SCRATCH, corrected);
  ROW("balance", flow->balance, BL_SAVED | BL_OPTIONAL | BL_VECTOR, false);
  ROW("origin", flow->rest_position, BL_SAVED | BL_OPTIONAL | BL_VECTOR, false);
  ROW("freshness", flow->balance_weight, BL_SAVED | BL_OPTIONAL, false);

  ROW("footprint", flow->covered_volume, BL_SAVED, exchanges);
  ROW("lag", flow->lag, BL_SAVED | BL_VECTOR, exchanges && corrected && !s->gradient_flow);
  ROW("at opening", flow->is_at_opening, BL_SCRATCH, exchanges);
  return is_whole;
}

bool bl_flow_extend_arrays(void *flow, int rows) {
  const bl_flow *own = flow;
  for (const bl_array *a = own->array; a < own->array + own->array_count; a++)
    if (bl_array_items(a) && !(a->flags & BL_BORROWED) &&
        !bl_extend(a->address, (size_t)own->projection->diagram.count, (size_t)rows, a->item_size))
      return false;
  return true;
}

bool bl_flow_grow(bl_flow *flow, int count) {
  bl_projection *p = flow->projection;
  if (count > p->diagram.count &&
      !(bl_flow_extend_arrays(flow, count) && bl_projection_grow(p, count)))
    return false;
  flow->count = count;
  return true;
}

void bl_flow_free_arrays(bl_flow *flow) {
  for (const bl_array *a = flow->array; a < flow->array + flow->array_count; a++) {
    if (a->flags & BL_BORROWED) continue;
    free(bl_array_items(a));
    memset(a->address, 0, sizeof(void *));
  }
}

/* Lists what a row keeps between steps, but for the cell that it may share. */
static int list_kept(const bl_flow *flow, bl_strip strips[BL_MOST_ARRAYS]) {
  int kept = 0;
  for (const bl_array *a = flow->array; a < flow->array + flow->array_count; a++)
    if (bl_array_items(a) && !(a->flags & (BL_SCRATCH | BL_OF_ROWS)))
      strips[kept++] = (bl_strip){bl_array_items(a), a->item_size};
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
