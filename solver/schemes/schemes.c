#include "schemes/schemes.h"

#include "flood/flood.h"
#include "flow/flow.h"

const bl_scheme *bl_scheme_for(const bl_flow_settings *settings) {
  static const bl_scheme *const schemes[] = {[BL_SECOND_ORDER] = &bl_particle_scheme,
                                             [BL_BRENIER] = &bl_particle_scheme,
                                             [BL_CORRECTED] = &bl_particle_scheme,
                                             [BL_FINITE_VOLUME] = &bl_flood_scheme};
  return schemes[settings->integrator];
}
