/* What an open flow saves besides. */
#include "flow/gates.h"
#include "flow/stream.h"
#include "support/memory.h"

static void transfer_gate(bl_stream *s, bl_gate *gate, int opening_count) {
  const int opening = bl_stream_integer(s, gate->opening, 0, opening_count - 1, "gates");
  if (s->input) gate->opening = opening;
  double *const vectors[] = {gate->at, gate->normal, gate->side[0], gate->side[1],
                             gate->outside.velocity};
  for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
    bl_stream_reals(s, vectors[k], 3, "gates");
  double *const numbers[] = {&gate->size, &gate->outside.density, &gate->outside.fall};
  for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++) {
    bl_stream_reals(s, numbers[k], 1, "gates");
    bl_stream_check(s, *numbers[k] >= 0, "gates");
  }
  bl_stream_reals(s, &gate->outside.misreading, 1, "gates");
}

void bl_stream_exchange(bl_stream *s, bl_flow *flow) {
  enum { GATE_BYTES = 156 };
  double *const numbers[] = {&flow->cell_width,           &flow->exchange_rate,
                             &flow->coming_rate,          &flow->diagnostics.mass_in,
                             &flow->diagnostics.mass_out, &flow->passed_rest[0],
                             &flow->passed_rest[1]};
  for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
    bl_stream_reals(s, numbers[k], 1, "number");
  const int count = bl_stream_integer(s, flow->gate_count, 0, INT32_MAX, "gates");
  bl_stream_check(s, (size_t)count <= (s->size - s->place) / GATE_BYTES, "length");
  if (s->input && !s->fault) {
    s->out_of_memory = !BL_RENEW(flow->gate, count);
    flow->gate_count = s->out_of_memory ? 0 : count;
  }
  for (int g = 0; bl_stream_is_sound(s) && g < flow->gate_count; g++)
    transfer_gate(s, &flow->gate[g], flow->settings.opening_count);
}

void bl_stream_couplings(bl_stream *s, bl_projection *p) {
  for (int i = 0; bl_stream_is_sound(s) && i < p->owned; i++) {
    bl_face *face = bl_diagram_faces(&p->diagram, i);
    for (const bl_face *end = face + p->diagram.cell[i].count; face < end; face++) {
      bl_stream_word(s, &face->coupling, sizeof face->coupling);
      bl_stream_check(s, isfinite(face->coupling), "couplings");
    }
  }
}
