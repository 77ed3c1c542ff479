/* Where the corrected scheme's flow has shocks, and how strong they are. */
#ifndef BL_FRONTS_H
#define BL_FRONTS_H

#include "flow/state.h"

/* A closing speed counts as sudden from this Mach number, and wholly from twice as much. */
static const double bl_sudden_mach = 0.5;

/* Of a cell, as of the latest step. */
struct bl_shock {
  double squeeze[2]; /* how fast it shrinks, as that is smoothed to and fro */
  double sharpness;  /* from 0 in a smooth flow to 1 in a shock */
  double sound;
  double berth;     /* its width, or its mass's at the typical density if that is more */
  double impact;    /* the speed at which it runs into a neighbour or a wall, in a shock */
  double wall[3];   /* the integral of rho n over its walls */
  double viscosity; /* shocks.c: kinematic */
  double load;      /* shocks.c: the mass that it exchanges, over its own */
};

/* Sets `shock` and `fronts`, and may raise `deformation`. It needs the velocity's gradients. After
 * a step of 0 it finds only jumps. Returns whether there is any shock. */
bool bl_flow_find_fronts(bl_flow *flow, double step);

/* 1 / distance for neighbours that touch, fading to 0 as a gap opens. Fluid that runs into a strong
 * shock may be in drops, so the face need not be wet. */
double bl_flow_nearness(const bl_flow *flow, int cell, const bl_face *face);

#endif
