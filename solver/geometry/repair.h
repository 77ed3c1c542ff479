/* The work space of bl_diagram_update. */
#ifndef BL_REPAIR_H
#define BL_REPAIR_H

#include "geometry/diagram.h"

bl_repair *bl_repair_create(int count);
void bl_repair_destroy(bl_repair *repair);

#endif
