#include "cli/progress.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli/launch.h"

static const double bar_interval = 0.1;
/* Lines come ever more rarely, so that a week's log stays short. */
static const double first_line_interval = 5;
static const double last_line_interval = 600;

bl_duration_text bl_duration_format(double seconds) {
  bl_duration_text duration;
  const long whole = lround(fmin(seconds, 1e12));
  if (whole < 60)
    snprintf(duration.text, sizeof duration.text, "%.2g s", seconds);
  else if (whole < 3600)
    snprintf(duration.text, sizeof duration.text, "%ld min %02ld s", whole / 60, whole % 60);
  else
    snprintf(duration.text, sizeof duration.text, "%ld h %02ld min", whole / 3600,
             whole % 3600 / 60);
  return duration;
}

/* mpirun gives a rank a terminal even if its own output goes to a file. */
void bl_progress_begin(bl_progress *progress, bool quiet, double fraction) {
  const char *terminal = getenv("TERM");
  bl_progress_hide(progress);
  progress->quiet = quiet;
  progress->on_terminal = isatty(STDOUT_FILENO) && !bl_launch_has_peers() &&
                          !(terminal && strcmp(terminal, "dumb") == 0);
  progress->began = bl_wall_seconds();
  progress->first_fraction = fraction;
  progress->next_report = progress->began + (progress->on_terminal ? 0 : first_line_interval);
}

/* A line that wrapped could not be written over. */
static void draw_bar(double fraction, const char *words) {
  enum { BAR_WIDTH = 20, USUAL_COLUMNS = 80 };
  struct winsize size = {0};
  const int columns =
      ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : USUAL_COLUMNS;
  const int width = columns >= USUAL_COLUMNS ? BAR_WIDTH : 0;
  fputs("\r", stdout);
  for (int i = 0; width && i < width + 2; i++)
    putchar(!i ? '[' : i > width ? ']' : i <= fraction * width ? '#' : '.');
  printf("%.*s\033[K", columns - 1 - (width ? width + 2 : 0), words);
}

void bl_progress_show(bl_progress *progress, double fraction, const char *format, ...) {
  const double now = bl_wall_seconds();
  if (progress->quiet || now < progress->next_report) return;
  const double elapsed = now - progress->began;
  char detail[128];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(detail, sizeof detail, format, arguments);
  va_end(arguments);
  char words[256];
  const int length = snprintf(words, sizeof words, " %3.0f%%  %s", floor(100 * fraction), detail);
  if (fraction > progress->first_fraction) {
    const double left = elapsed * (1 - fraction) / (fraction - progress->first_fraction);
    snprintf(words + length, sizeof words - (size_t)length, ", %s left",
             bl_duration_format(ceil(left)).text);
  }
  if (progress->on_terminal)
    draw_bar(fraction, words);
  else
    puts(words);
  fflush(stdout);
  progress->bar_is_shown = progress->on_terminal;
  progress->next_report =
      now + (progress->on_terminal
                 ? bar_interval
                 : fmin(fmax(elapsed / 4, first_line_interval), last_line_interval));
}

void bl_progress_hide(bl_progress *progress) {
  if (!progress->bar_is_shown) return;
  fputs("\r\033[K", stdout);
  fflush(stdout);
  progress->bar_is_shown = false;
}
