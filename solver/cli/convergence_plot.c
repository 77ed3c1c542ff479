#include "cli/convergence_plot.h"

#include <math.h>

/* In pixels. */
enum { WIDTH = 640, HEIGHT = 440, LEFT = 80, RIGHT = 610, TOP = 70, BOTTOM = 380, INSET = 50 };

/* Smaller errors are rounding, and are drawn at this. */
static const double least_shown = 1e-16;

typedef struct {
  const bl_study *study;
  int lowest, highest; /* powers of ten */
  bl_buffer *svg;
} plot;

static double across(const plot *p, int size) {
  const size_t *count = p->study->particles;
  const double whole = log((double)count[BL_STUDY_SIZES - 1] / (double)count[0]);
  return LEFT + INSET +
         (RIGHT - LEFT - 2 * INSET) * log((double)count[size] / (double)count[0]) / whole;
}

static double down(const plot *p, double value) {
  return BOTTOM -
         (BOTTOM - TOP) * (log10(fmax(value, least_shown)) - p->lowest) / (p->highest - p->lowest);
}

static void draw_axes(const plot *p) {
  for (int power = p->lowest; power <= p->highest; power++)
    for (int digit = 1; digit < (power < p->highest ? 10 : 2); digit++) {
      const double value = digit * pow(10, power), y = down(p, value);
      bl_buffer_printf(p->svg, "<path d='M%d %.0fH%d' stroke='%s'/>\n", LEFT, y, RIGHT,
                       digit == 1 ? "#bbb" : "#eee");
      if (digit == 1 || (p->highest - p->lowest < 3 && (digit == 2 || digit == 5)))
        bl_buffer_printf(p->svg, "<text x='%d' y='%.0f' text-anchor='end'>%g%%</text>\n", LEFT - 8,
                         y + 4, 100 * value);
    }
  for (int size = 0; size < BL_STUDY_SIZES; size++)
    bl_buffer_printf(p->svg, "<text x='%.0f' y='%d' text-anchor='middle'>%zu</text>\n",
                     across(p, size), BOTTOM + 20, p->study->particles[size]);
  bl_buffer_printf(p->svg, "<text x='%d' y='%d' text-anchor='middle'>particles</text>\n",
                   (LEFT + RIGHT) / 2, BOTTOM + 42);
}

static void draw_series(const plot *p, const double *values, int count, const char *colour,
                        const char *name, int left) {
  bl_buffer_printf(p->svg,
                   "<g fill='%s'>\n<text x='%d' y='%d'>%s</text>\n<path fill='none' stroke='%s' "
                   "stroke-width='2' d='",
                   colour, left, TOP - 16, name, colour);
  for (int size = 0; size < count; size++)
    bl_buffer_printf(p->svg, "%c%.0f %.0f", size ? 'L' : 'M', across(p, size),
                     down(p, values[size]));
  bl_buffer_text(p->svg, "'/>\n");
  for (int size = 0; size < count; size++)
    bl_buffer_printf(p->svg, "<circle cx='%.0f' cy='%.0f' r='4'/>\n", across(p, size),
                     down(p, values[size]));
  bl_buffer_text(p->svg, "</g>\n");
}

void bl_study_plot(const bl_study *study, const char *title, bl_buffer *svg) {
  const int last = BL_STUDY_SIZES - 1;
  double least = study->error[last], most = least;
  for (int size = 0; size < last; size++) {
    least = fmin(least, fmin(study->difference[size], study->error[size]));
    most = fmax(most, fmax(study->difference[size], study->error[size]));
  }
  const plot p = {study, (int)floor(log10(fmax(least, least_shown))),
                  (int)floor(log10(fmax(most, least_shown))) + 1, svg};
  bl_buffer_printf(
      svg,
      "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' "
      "font-family='sans-serif' font-size='13'>\n"
      "<rect width='%d' height='%d' fill='white'/>\n<text x='%d' y='26' font-size='16'>",
      WIDTH, HEIGHT, WIDTH, HEIGHT, LEFT);
  bl_buffer_xml(svg, title);
  bl_buffer_printf(svg, ": error %.2g%%, order %.2f</text>\n", 100 * study->error[last],
                   study->order);
  draw_axes(&p);
  draw_series(&p, study->difference, last, "#888", "difference from the next run",
              (LEFT + RIGHT) / 2);
  draw_series(&p, study->error, BL_STUDY_SIZES, "#2a78d6", "estimated error of the density", LEFT);
  bl_buffer_text(svg, "</svg>\n");
}
