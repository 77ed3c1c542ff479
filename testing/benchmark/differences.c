/* Barenblatt's solution by explicit finite differences, as one would write them for a day's work.
 * usage: barolag-benchmark-differences EXPONENT CELLS_ALONG_A_SIDE
 * It prints the relative L1 error and the seconds, for the problem of diffusion.py. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static const double half_side = 2.2;

static double barenblatt(double m, int n, int cell, double time) {
  const int row = cell / n, column = cell % n;
  const double x = half_side * ((2.0 * column + 1) / n - 1);
  const double y = half_side * ((2.0 * row + 1) / n - 1), squared_radius = pow(time, 1 / m);
  const double base = (m - 1) / (4 * m * m) * (1 - (x * x + y * y) / squared_radius);
  return base > 0 ? pow(base, 1 / (m - 1)) / squared_radius : 0;
}

/* Returns the step. The fluid never reaches the outermost cells. */
static double advance(double m, int n, double longest, double *density, double *pressure) {
  const double squared_width = pow(2 * half_side / n, 2);
  double most = 0;
  for (int i = 0; i < n * n; i++) {
    pressure[i] = m == 2 ? density[i] * density[i] : density[i] > 0 ? pow(density[i], m) : 0;
    most = density[i] > most ? density[i] : most;
  }
  const double step = fmin(longest, 0.2 * squared_width / (m * pow(most, m - 1)));
  const double rate = step / squared_width;
  for (int i = n; i < n * n - n; i++)
    density[i] += rate * (pressure[i - 1] + pressure[i + 1] + pressure[i - n] + pressure[i + n] -
                          4 * pressure[i]);
  return step;
}

int main(int count, char **words) {
  const double m = count == 3 ? strtod(words[1], NULL) : 0, end = pow(4, m);
  const int n = count == 3 ? (int)strtol(words[2], NULL, 10) : 0;
  if (!(m > 1) || n < 4 || n > 10000) return EXIT_FAILURE;
  const clock_t start = clock();
  const size_t cells = (size_t)n * (size_t)n;
  double *density = calloc(2 * cells, sizeof *density), miss = 0, mass = 0, time = 1;
  if (!density) return EXIT_FAILURE;
  for (int i = 0; i < n * n; i++) density[i] = barenblatt(m, n, i, time);
  while (time < end) time += advance(m, n, end - time, density, density + cells);
  const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
  for (int i = 0; i < n * n; i++) {
    miss += fabs(density[i] - barenblatt(m, n, i, end));
    mass += density[i];
  }
  free(density);
  printf("%g %g\n", miss / mass, seconds);
  return EXIT_SUCCESS;
}
