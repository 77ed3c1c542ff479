/* The named numbers of the sections and the wells. */
#include <stdio.h>

#include "api/simulation.h"

enum { OF_SECTION = 2, OF_WELL = 4 };

int bl_count_passages(const bl_state *state) {
  const bl_solver *solver = state->solver;
  return (solver->tallies ? OF_SECTION * solver->settings->section_count : 0) +
         (solver->wells ? OF_WELL * solver->settings->well_count : 0);
}

const double *bl_find_passage(const bl_state *state, int index, char name[BL_PASSAGE_NAME]) {
  const bl_solver *solver = state->solver;
  const int of_wells = index - (solver->tallies ? OF_SECTION * solver->settings->section_count : 0);
  if (of_wells < 0) {
    const bl_tally *tally =
        &solver->tallies[solver->settings->opening_count + 1 + index / OF_SECTION];
    snprintf(name, BL_PASSAGE_NAME, "section_%d_%s", index / OF_SECTION,
             index % OF_SECTION ? "total" : "discharge");
    return index % OF_SECTION ? &tally->total : &tally->rate;
  }
  static const char *const words[OF_WELL] = {"rate", "total", "density", "pressure"};
  const int well = of_wells / OF_WELL;
  const bl_gauges *g = &state->gauges;
  const double *const values[OF_WELL] = {
      &solver->wells[well].tally.rate, &solver->wells[well].tally.total,
      g->density + g->count + well, g->pressure + g->count + well};
  snprintf(name, BL_PASSAGE_NAME, "well_%d_%s", well, words[of_wells % OF_WELL]);
  return values[of_wells % OF_WELL];
}
