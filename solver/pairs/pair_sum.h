/* The potential sum_j m_j W(|x_i - x_j|) and its slope at many points, in about N log N. */
#ifndef BL_PAIR_SUM_H
#define BL_PAIR_SUM_H

#include "pairs/pair_law.h"

/* Leaves the bodies in disorder. Their places must be finite. */
barolag_status bl_pair_sum_add(const bl_pair_sum *sum, bl_body *bodies, int count, bl_error *error);

#endif
