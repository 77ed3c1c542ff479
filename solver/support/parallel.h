/* Threads share work in chunks of a fixed size, and sums are taken chunk by chunk in order, so
 * that no result depends on the number of threads. */
#ifndef BL_PARALLEL_H
#define BL_PARALLEL_H

/* Not a power of two, so that the quarters of a chunk fall in different cache sets. */
enum { BL_CHUNK = 2000, BL_MOST_TOTALS = 12, BL_MOST_THREADS = 256 };

typedef struct {
  double sum[BL_MOST_TOTALS];
  double largest[2]; /* of values that are not negative */
} bl_totals;

typedef struct {
  int first, end; /* the items to work on */
  int thread;
} bl_range;

typedef void (*bl_task)(void *context, bl_range range, bl_totals *totals);

static inline int bl_chunk_count(int count) {
  return (count + BL_CHUNK - 1) / BL_CHUNK;
}

/* Runs the task on each chunk of `count` items, with zeroed totals, and combines them. */
bl_totals bl_for_chunks(int threads, int count, bl_task task, void *context);

/* The same in smaller pieces, for costly items. Too few items stay on one thread. */
bl_totals bl_for_batches(int threads, int count, int batch, bl_task task, void *context);

/* Calls the task once on each thread, with `first` its number and `end` their count. For work that
 * has no totals, and that is quicker if each thread meets the same data again and again. */
void bl_for_threads(int threads, bl_task task, void *context);

/* Every parallel region must take its number of threads from here. It is `threads`, but 1 after a
 * fork, and while other programs keep the cores so busy that sharing is slower. */
int bl_useful_threads(int threads);

/* For code that a task calls without its range: `thread`, if the loop is shared. Elsewhere it may
 * be any number, since the host program may have a team of its own. */
int bl_thread_number(void);

/* 0 stands for every core. */
int bl_resolve_threads(int threads);

#endif
