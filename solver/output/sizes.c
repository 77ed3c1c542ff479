#include "output/sizes.h"

enum {
  TERRAIN = 1 << BAROLAG_CHANNEL_TERRAIN,
  PARTICLES = 1 << BAROLAG_CHANNEL_PARTICLES,
  WALLS = 1 << BAROLAG_CHANNEL_WALLS
};

/* The words of output.channels count only the channels that can be saved. */
static unsigned chosen_channels(const bl_problem *problem) {
  unsigned channels = 0;
  for (int channel = 0, word = 0; channel < BL_CHANNEL_COUNT; channel++)
    if (bl_channel_is_savable(channel))
      channels |= (problem->words[BL_OUTPUT_CHANNELS] >> word++ & 1) << channel;
  return channels;
}

/* A bed goes with the usual channels. A series of one frame shows at all times, so walls and a
 * steady bed are saved once. */
unsigned bl_saved_channels(const bl_problem *problem, bool is_first) {
  if (!problem->schedule.frames) return 0;
  const bl_field *bed = bl_fields_get(problem->fields, BL_MODEL_BED);
  const bool adds_bed = bed->value && !bl_settings_has(&problem->own.settings, BL_OUTPUT_CHANNELS);
  return (chosen_channels(problem) | (adds_bed ? TERRAIN : 0)) &
         ~(is_first ? 0U : WALLS | (bed->depends_on_time ? 0U : TERRAIN));
}

bl_outlook bl_usual_outlook(const bl_problem *problem) {
  const size_t count = problem->flow.particle_count;
  bl_outlook outlook = {0};
  outlook.first_particles = outlook.last_particles = outlook.most_particles = (double)count;
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    outlook.mesh[channel].first = outlook.mesh[channel].later = outlook.mesh[channel].most =
        bl_mesh_expected_bytes(channel, problem->domain->dimension, count);
  return outlook;
}

static double checkpoint_bytes(const bl_problem *problem, double particles) {
  if (!(problem->number[BL_CHECKPOINT_EVERY] > 0 || problem->number[BL_CHECKPOINT_SECONDS] > 0))
    return 0;
  if (problem->flow.integrator == BL_FINITE_VOLUME)
    return (42.0 + 16 * problem->flow.tracer_count) * (double)problem->flow.particle_count +
           bl_maps_expected_bytes(&problem->sampling.pixels);
  const double each = (problem->domain->dimension == 3 ? 270 : 215) +
                      (problem->flow.integrator == BL_CORRECTED ? 200 : 0) +
                      8 * problem->flow.tracer_count;
  return each * particles + bl_maps_expected_bytes(&problem->sampling.pixels);
}

/* Besides the maps and the checkpoint, there is a copy of the maps on its way into that or a file.
 */
double bl_output_memory(const bl_problem *problem, const bl_outlook *outlook) {
  double bytes = checkpoint_bytes(problem, outlook->most_particles) +
                 2 * bl_maps_expected_bytes(&problem->sampling.pixels);
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    if ((bl_saved_channels(problem, true) | PARTICLES) >> channel & 1)
      bytes += outlook->mesh[channel].most;
  return bytes;
}

/* Each frame holds the case as text, with its whole outline, and so does summary.json. */
static double case_bytes(const bl_problem *problem) {
  bl_buffer text = {0};
  bl_problem_print_case(problem, 1, &text);
  const double bytes = (double)text.size;
  bl_buffer_free(&text);
  return bytes;
}

double bl_output_disk(const bl_problem *problem, const bl_outlook *outlook) {
  const double number_bytes = 17, markup_bytes = 3500;
  const int dimension = problem->domain->dimension;
  const double text = case_bytes(problem);
  const double later_frames = (double)bl_schedule_frame_count(&problem->schedule) - 1;
  const double numbers =
      (6 + 4 * dimension + problem->flow.tracer_count) *
          (outlook->first_particles + outlook->last_particles) +
      (outlook->steps + 1) *
          (11 + dimension + (double)problem->sampling.gauge_count * (3 + 2 * dimension));
  const double checkpoints = problem->number[BL_CHECKPOINT_EVERY] > 0 ? 2 : 1;
  double bytes = number_bytes * numbers + markup_bytes + text +
                 checkpoints * checkpoint_bytes(problem, outlook->last_particles) +
                 bl_maps_expected_bytes(&problem->sampling.pixels);
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++) {
    /* In base64, once compressed. Indices and rounded values shrink, but a particle's do not. */
    const double packed = channel == BAROLAG_CHANNEL_PARTICLES ? 1 : 0.55;
    if (bl_saved_channels(problem, true) >> channel & 1)
      bytes += markup_bytes + packed * (text + outlook->mesh[channel].first);
    if (bl_saved_channels(problem, false) >> channel & 1)
      bytes += later_frames * (markup_bytes + packed * (text + outlook->mesh[channel].later));
  }
  return bytes;
}
