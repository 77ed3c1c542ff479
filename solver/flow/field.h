/* Users' fields, seen from the solver's coordinates. */
#ifndef BL_FIELD_H
#define BL_FIELD_H

#include "flow/flow.h"

double bl_field_at(const bl_field *field, const bl_domain *domain, const double at[3], double time);
void bl_field_gradient(const bl_field *field, const bl_domain *domain, const double at[3],
                       double time, double gradient[3]);

/* An input error that names the field, the place and the value, which "must be `rule`". */
barolag_status bl_field_refuse(const bl_field *field, const bl_domain *domain, const double at[3],
                               double value, const char *rule, bl_error *error);

#endif
