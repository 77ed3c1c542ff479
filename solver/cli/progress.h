/* A bar on a terminal; occasional plain lines in a log. */
#ifndef BL_PROGRESS_H
#define BL_PROGRESS_H

#include <stdbool.h>

#include "support/clock.h"

typedef struct {
  bool quiet, on_terminal, bar_is_shown;
  double began, first_fraction, next_report;
} bl_progress;

typedef struct {
  char text[32];
} bl_duration_text;

/* "0.35 s", "4 min 05 s", "2 h 10 min" */
bl_duration_text bl_duration_format(double seconds);

/* Begins a phase, of which `fraction` is done already. */
void bl_progress_begin(bl_progress *progress, bool quiet, double fraction);
void bl_progress_show(bl_progress *progress, double fraction, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Erases the bar, to make way for other text. */
void bl_progress_hide(bl_progress *progress);

#endif
