/* The picture that `barolag converge` draws. */
#ifndef BL_CONVERGENCE_PLOT_H
#define BL_CONVERGENCE_PLOT_H

#include "formats/buffer.h"

enum { BL_STUDY_SIZES = 3 };

typedef struct {
  size_t particles[BL_STUDY_SIZES];      /* rising */
  double difference[BL_STUDY_SIZES - 1]; /* from the next larger run */
  double error[BL_STUDY_SIZES];          /* estimated */
  double order;
} bl_study;

/* As SVG, on logarithmic axes. */
void bl_study_plot(const bl_study *study, const char *title, bl_buffer *svg);

#endif
