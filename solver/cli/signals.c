#include "cli/signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <time.h>

static const struct {
  int number;
  const char *name;
} stopping[] = {{SIGINT, "SIGINT"}, {SIGTERM, "SIGTERM"}, {SIGUSR1, "SIGUSR1"}, {SIGHUP, "SIGHUP"}};

enum { STOPPING_COUNT = sizeof stopping / sizeof *stopping };

static atomic_int received;
static atomic_long received_at;

/* A second Ctrl-C ends the process at once. Wrappers such as timeout pass one signal on twice, so
 * it counts only after a pause. */
static void note_signal(int number) {
  const long pause = 1000;
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  const long milliseconds = 1000 * now.tv_sec + now.tv_nsec / 1000000;
  if (!received) {
    received_at = milliseconds;
    received = number;
  } else if (number == SIGINT && milliseconds - received_at > pause) {
    signal(SIGINT, SIG_DFL);
    raise(SIGINT);
  }
}

void bl_signals_install(void) {
  struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
  sigemptyset(&action.sa_mask);
  for (int i = 0; i < STOPPING_COUNT; i++) {
    struct sigaction before;
    sigaction(stopping[i].number, &action, &before);
    const bool under_nohup = stopping[i].number == SIGHUP && before.sa_handler == SIG_IGN;
    if (under_nohup) sigaction(SIGHUP, &before, NULL);
  }
  /* A file at its size limit is a failed write, and a closed log is no reason to stop. */
  signal(SIGXFSZ, SIG_IGN);
  signal(SIGPIPE, SIG_IGN);
}

const char *bl_signals_received(bl_team *team) {
  const int number = (int)bl_team_max(team, received);
  for (int i = 0; i < STOPPING_COUNT; i++)
    if (stopping[i].number == number) return stopping[i].name;
  return NULL;
}
