#include "schemes/schemes.h"

#include "flood/flood.h"
#include "flow/flow.h"
#include "seepage/seepage.h"

const bl_scheme *bl_scheme_for(const bl_flow_settings *settings) {
  if (settings->integrator != BL_FINITE_VOLUME) return &bl_particle_scheme;
  return settings->gradient_flow ? &bl_seepage_scheme : &bl_flood_scheme;
}
