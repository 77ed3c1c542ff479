/* With z = a + i b, the imaginary part of z * z is 2 a * b. So two transforms do for three. */
#include "pairs/convolution.h"

#include <gsl/gsl_fft_complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/memory.h"
#include "support/parallel.h"

enum { LINES_IN_BATCH = 64 };

int bl_convolution_size(int least) {
  for (int size = least;; size++) {
    int rest = size;
    for (int factor = 2; factor <= 5; factor++)
      while (rest % factor == 0) rest /= factor;
    if (rest == 1) return size;
  }
}

typedef struct {
  double (*node)[2];
  const int *size, *wanted;
  size_t length, stride;
  gsl_fft_complex_wavetable *table;
  double (*scratch)[2]; /* two lines for each thread */
  double *gain;         /* of each wave along the line */
} pass;

/* On the way back, each wave is first sharpened. */
static void transform_lines(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const pass p = *(const pass *)context;
  double(*line)[2] = p.scratch + 2 * p.length * (size_t)range.thread;
  gsl_fft_complex_workspace work = {p.length, line[p.length]};
  for (size_t k = (size_t)range.first; k < (size_t)range.end; k++) {
    const size_t within = k % p.stride, width = (size_t)p.size[0];
    if (p.wanted && ((int)(within % width) >= p.wanted[0] || (int)(within / width) >= p.wanted[1]))
      continue;
    double(*first)[2] = p.node + k / p.stride * p.stride * p.length + within;
    for (size_t i = 0; i < p.length; i++)
      for (int part = 0; part < 2; part++) line[i][part] = p.gain[i] * first[i * p.stride][part];
    gsl_fft_complex_transform(*line, 1, p.length, p.table, &work,
                              p.wanted ? gsl_fft_backward : gsl_fft_forward);
    for (size_t i = 0; i < p.length; i++) memcpy(first[i * p.stride], line[i], sizeof *line);
  }
}

/* The series of (x / sin x)^8 in sin^2 x. */
static double sharpening(double x) {
  const double s = sin(x) * sin(x);
  return 1 + s * (4.0 / 3 + s * (62.0 / 45 + s * 1244.0 / 945));
}

/* With `wanted`, it goes back. */
static bool transform(double (*node)[2], const int size[3], const int *wanted, int threads) {
  const size_t count = (size_t)size[0] * (size_t)size[1] * (size_t)size[2];
  pass p = {node, size, wanted, .stride = 1};
  bool ready = true;
  for (int axis = 0; ready && axis < 3 && size[axis] > 1; p.stride *= p.length, axis++) {
    p.length = (size_t)size[axis];
    p.table = gsl_fft_complex_wavetable_alloc(p.length);
    ready = p.table && BL_RESIZE(p.scratch, 2 * p.length * (size_t)threads) &&
            BL_RESIZE(p.gain, p.length);
    for (int i = 0; ready && i < size[axis]; i++)
      p.gain[i] = wanted ? sharpening(M_PI * i / size[axis]) / size[axis] : 1;
    if (ready)
      bl_for_batches(threads, (int)(count / p.length), LINES_IN_BATCH, transform_lines, &p);
    if (p.table) gsl_fft_complex_wavetable_free(p.table);
  }
  free(p.scratch);
  free(p.gain);
  return ready;
}

bool bl_convolve(double (*node)[2], const int size[3], const int wanted[3], int threads) {
  const size_t count = (size_t)size[0] * (size_t)size[1] * (size_t)size[2];
  /* Both get one size, or the rounding of the larger would drown the other. */
  double norm[2] = {0, 0};
  for (size_t i = 0; i < count; i++)
    for (int part = 0; part < 2; part++) norm[part] += fabs(node[i][part]);
  const double scale[2] = {norm[0] > 0 ? 1 / norm[0] : 0, norm[1] > 0 ? 1 / norm[1] : 0};
  for (size_t i = 0; i < count; i++)
    for (int part = 0; part < 2; part++) node[i][part] *= scale[part];
  if (!transform(node, size, NULL, threads)) return false;
  const double back = norm[0] * norm[1];
  for (size_t i = 0; i < count; i++) {
    const double real = node[i][0], imaginary = node[i][1];
    node[i][0] = back * (real * real - imaginary * imaginary) / 2;
    node[i][1] = back * real * imaginary;
  }
  return transform(node, size, wanted, threads);
}
