/* What a case's settings stand for, without starting a simulation. */
#include <math.h>
#include <string.h>

#include "case/region.h"

/* A side is 2 axis, plus 1 at the upper end. */
enum { SIDES = 6 };
static const char *const side_names[SIDES] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

static barolag_status find_bound(const bl_values *values, int side, double *value,
                                 bl_error *error) {
  bl_region region = {0};
  bl_domain *domain = NULL;
  const barolag_status status = bl_region_load(&region, values, &domain, error);
  const int axis = side / 2;
  if (status == BAROLAG_OK && axis < domain->dimension)
    *value = domain->origin[axis] + (side % 2 ? domain->high : domain->low)[axis];
  if (domain) bl_domain_destroy(domain);
  bl_region_free(&region);
  return status;
}

static barolag_status find_value(const bl_values *values, const char *name, double *value,
                                 bl_error *error) {
  const size_t constant = bl_settings_find_constant(values->settings, name);
  const bl_key key = bl_key_find(name);
  *value = constant < values->settings->constant_count ? values->constants[constant] : NAN;
  for (int side = 0; side < SIDES; side++)
    if (strcmp(name, side_names[side]) == 0) return find_bound(values, side, value, error);
  if (strcmp(name, "dimension") == 0) {
    int dimension = 0;
    BL_TRY(bl_region_dimension(values, &dimension, error));
    *value = dimension;
  } else if (key == BL_MODEL_COEFFICIENT && bl_settings_have_ceiling_alone(values->settings)) {
    *value = 0;
  } else if (key < BL_KEY_COUNT && bl_key_is_numeric(key)) {
    BL_TRY(bl_values_number(values, key, 0, value, error));
  } else if (key < BL_KEY_COUNT && bl_key_has_type(key, "choice")) {
    unsigned bit = 0;
    BL_TRY(bl_values_words(values, key, &bit, error));
    if (bit) *value = ilogb(bit);
  }
  return BAROLAG_OK;
}

barolag_status barolag_case_value(barolag_case *problem, const char *name, double *value) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  bl_error *error = &problem->error;
  if (!name || !value) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the name or the value is NULL");
  bl_values values;
  BL_TRY(bl_values_load(&values, &problem->settings, error));
  BL_TRY(find_value(&values, name, value, error));
  if (!isnan(*value)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the case gives no number for %s",
                 bl_text_excerpt(name).text);
}
