/* The open parts of the boundary, cut into gates that are a fraction of a cell wide. They are still
 * walls to the cells. But each adds mass to the cell at it, or takes some, so that it acts as a
 * piston that moves with the fluid. All ranks have all gates. */
#ifndef BL_GATES_H
#define BL_GATES_H

#include "flow/riemann.h"
#include "flow/state.h"

/* The fluid beyond a gate. It begins as that inside. */
typedef struct {
  double density, velocity[3];
  double
      misreading; /* of the first density inside, so that a level which matches it moves nothing */
  double fall;    /* the drive down a slope that goes on beyond the gate, or 0 */
} bl_outside;

struct bl_gate {
  double at[3], normal[3]; /* which points out */
  double side[2][3];       /* it spans these, about `at` */
  double size;
  bl_outside outside;
  bl_current next; /* beyond a gate with a fall, after the step under way */
  int opening;
};

/* gate_layout.c: refuses an opening that is on no part of the boundary. */
barolag_status bl_flow_lay_gates(bl_flow *flow, bl_error *error);

/* gates.c. These three need an open budget. */
barolag_status bl_flow_note_outside(bl_flow *flow, bl_error *error);
barolag_status bl_flow_pass_gates(bl_flow *flow, bl_error *error);
/* Once the step is taken. */
void bl_flow_keep_outside(bl_flow *flow);

/* Sets `is_at_gate`. */
void bl_flow_mark_gates(bl_flow *flow);

#endif
