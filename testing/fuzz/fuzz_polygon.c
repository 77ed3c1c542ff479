/* Polygon files: what is accepted makes a domain of positive size, or is refused there. */
#include "case/region.h"
#include "fuzz.h"

static void build_domain(const bl_region *region) {
  bl_domain_shape shape = region->view;
  shape.dimension = 2;
  shape.has_polygon = true;
  shape.ring_start = region->ring_start;
  shape.ring_points = region->points.items;
  REQUIRE(shape.ring_count > 0 &&
          2 * (size_t)shape.ring_start[shape.ring_count] == region->points.count);
  bl_error error = {""};
  bl_domain *domain = NULL;
  if (!fuzz_accepted(bl_domain_create(&domain, &shape, NULL, &error), &error)) return;
  REQUIRE(domain->volume > 0);
  bl_domain_destroy(domain);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  bl_buffer text = {0};
  bl_region region = {0};
  bl_error error = {""};
  if (fuzz_decode(data, size, &text) &&
      fuzz_accepted(bl_region_parse_rings(&region, text.bytes, "shore.csv", &error), &error))
    build_domain(&region);
  bl_region_free(&region);
  bl_buffer_free(&text);
  return 0;
}
