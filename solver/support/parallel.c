#include "support/parallel.h"

#include <math.h>
#include <omp.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

/* Batches are run a wave at a time, so that their totals fit on the stack. */
enum { WAVE = 512, LEAST_SHARED_BATCHES = 3 };

/* While other programs hold the cores, every loop waits a time slice for a thread that is not
 * running, and sharing is many times slower than working alone. So each calling thread keeps an
 * account of the seconds that sharing has saved it, and stops for a while when that is overdrawn.
 */
static const double most_credit = 0.05, most_debt = 0.03, seconds_alone = 0.4;
static _Thread_local double credit, alone_until;

/* A fork copies GNU OpenMP's record of the calling thread's team, but not the team's threads, for
 * which the child would wait for ever. Threads that the child starts get teams of their own. */
static void work_alone_for_good(void) {
  alone_until = INFINITY;
}

static bool forks_are_watched;

static void watch_forks(void) {
  forks_are_watched = pthread_atfork(NULL, NULL, work_alone_for_good) == 0;
}

int bl_useful_threads(int threads) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  if (threads <= 1 || omp_get_wtime() < alone_until) return 1;
  pthread_once(&once, watch_forks);
  return forks_are_watched ? threads : 1;
}

static void settle(double saved_seconds) {
  credit = credit + saved_seconds < most_credit ? credit + saved_seconds : most_credit;
  if (credit > -most_debt) return;
  credit = 0;
  alone_until = omp_get_wtime() + seconds_alone;
}

static void run_batch(int count, int batch, int index, int thread, bl_task task, void *context,
                      bl_totals *totals) {
  const int first = index * batch;
  bl_totals own = {{0}, {0}};
  task(context, (bl_range){first, count - first > batch ? first + batch : count, thread}, &own);
  *totals = own;
}

/* Each thread begins with the same part of every loop, which its cache still holds, and then helps
 * the others. */
static void share_wave(int threads, int count, int batch, int done, int wave, bl_task task,
                       void *context, bl_totals *part) {
  const double start = omp_get_wtime();
  double own_seconds = 0;
  int own_batches = 0;
  struct {
    _Alignas(64) atomic_int next;
  } share[BL_MOST_THREADS];
  for (int owner = 0; owner < threads; owner++)
    atomic_init(&share[owner].next, wave * owner / threads);
#pragma omp parallel num_threads(threads)
  {
    const int thread = omp_get_thread_num();
    const double begun = thread ? 0 : omp_get_wtime();
    int taken = 0;
    for (int turn = 0; turn < threads; turn++) {
      const int owner = (thread + turn) % threads, end = wave * (owner + 1) / threads;
      for (int k = 0; (k = atomic_fetch_add(&share[owner].next, 1)) < end; taken++)
        run_batch(count, batch, done + k, thread, task, context, &part[k]);
    }
    if (!thread) {
      own_seconds = omp_get_wtime() - begun;
      own_batches = taken;
    }
  }
  settle((own_batches ? own_seconds * wave / own_batches : 0) - (omp_get_wtime() - start));
}

bl_totals bl_for_batches(int threads, int count, int batch, bl_task task, void *context) {
  bl_totals all = {{0}, {0}}, part[WAVE];
  const int batches = (count + batch - 1) / batch;
  for (int done = 0; done < batches; done += WAVE) {
    const int wave = batches - done < WAVE ? batches - done : WAVE;
    if (wave >= LEAST_SHARED_BATCHES && bl_useful_threads(threads) > 1) {
      share_wave(threads, count, batch, done, wave, task, context, part);
    } else {
      for (int k = 0; k < wave; k++) run_batch(count, batch, done + k, 0, task, context, &part[k]);
    }
    for (int k = 0; k < wave; k++) {
      for (int n = 0; n < BL_MOST_TOTALS; n++) all.sum[n] += part[k].sum[n];
      for (int n = 0; n < 2; n++)
        if (part[k].largest[n] > all.largest[n]) all.largest[n] = part[k].largest[n];
    }
  }
  return all;
}

bl_totals bl_for_chunks(int threads, int count, bl_task task, void *context) {
  return bl_for_batches(threads, count, BL_CHUNK, task, context);
}

void bl_for_threads(int threads, bl_task task, void *context) {
  if (bl_useful_threads(threads) == 1) {
    task(context, (bl_range){0, 1, 0}, NULL);
    return;
  }
  const double start = omp_get_wtime();
  double seconds_if_alone = 0;
#pragma omp parallel num_threads(threads) reduction(+ : seconds_if_alone)
  {
    const int thread = omp_get_thread_num();
    const double begun = omp_get_wtime();
    task(context, (bl_range){thread, omp_get_num_threads(), thread}, NULL);
    seconds_if_alone = omp_get_wtime() - begun;
  }
  settle(seconds_if_alone - (omp_get_wtime() - start));
}

int bl_thread_number(void) {
  return omp_get_thread_num();
}

int bl_resolve_threads(int threads) {
  if (threads <= 0) threads = omp_get_max_threads();
  return threads < BL_MOST_THREADS ? threads : BL_MOST_THREADS;
}
