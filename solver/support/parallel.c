#include "support/parallel.h"

#include <omp.h>

/* Batches are run a wave at a time, so that their totals fit on the stack. */
enum { WAVE = 512, LEAST_SHARED_BATCHES = 3 };

static void run_batch(int count, int batch, int index, int thread, bl_task task, void *context,
                      bl_totals *totals) {
  const int first = index * batch;
  bl_totals own = {{0}, {0}};
  task(context, (bl_range){first, count - first > batch ? first + batch : count, thread}, &own);
  *totals = own;
}

bl_totals bl_for_batches(int threads, int count, int batch, bl_task task, void *context) {
  bl_totals all = {{0}, {0}}, part[WAVE];
  const int batches = (count + batch - 1) / batch;
  for (int done = 0; done < batches; done += WAVE) {
    const int wave = batches - done < WAVE ? batches - done : WAVE;
    if (threads > 1 && wave >= LEAST_SHARED_BATCHES) {
#pragma omp parallel for num_threads(threads) schedule(guided)
      for (int k = 0; k < wave; k++)
        run_batch(count, batch, done + k, omp_get_thread_num(), task, context, &part[k]);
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

int bl_resolve_threads(int threads) {
  if (threads <= 0) threads = omp_get_max_threads();
  return threads < BL_MOST_THREADS ? threads : BL_MOST_THREADS;
}
