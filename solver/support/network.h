/* What the library and its MPI module, which is loaded on demand, know of each other. */
#ifndef BL_NETWORK_H
#define BL_NETWORK_H

#include <stdbool.h>

#include "support/error.h"
#include "support/parallel.h"

/* The module's copies of a communicator. */
typedef struct bl_link bl_link;

typedef struct {
  int rank, size;
  int on_node;          /* ranks that share this one's memory, itself included */
  bool forbids_threads; /* MPI granted only MPI_THREAD_SINGLE */
} bl_standing;

/* What goes to one rank, and what comes from it. */
typedef struct {
  int peer;
  const char *sent;
  char *taken;
  size_t sent_size, taken_size;
} bl_message;

typedef struct {
  uint64_t offset;
  const void *bytes;
  size_t size;
} bl_extent;

/* This rank's rows of a symmetric, positive definite system, and our own ways to solve it. */
typedef struct {
  void *context;
  int count;
  const double *right_side;
  double *solution;
  const double *importance; /* it is solved once no |residual| importance exceeds the goal */
  double goal;
  void (*multiply)(void *context, const double *vector, double *product);
  void (*precondition)(void *context, const double *residual, double *correction);
  int (*iterate)(void *context); /* the whole solve; returns its iterations */
  /* Gives a row's columns, counted over all ranks. They last until the next call. */
  int (*read_row)(void *context, int row, const int64_t **columns, const double **values);
  bool (*number_rows)(void *context); /* before those are read */
  bool is_fresh;                      /* the last preconditioner is too stale to keep */
} bl_system;

/* The calls that return a bool wait for other ranks. They give up, and return false, once any rank
 * has raised the alarm; their buffers must then never be used again. An error of MPI's raises it
 * too, and for good: `settle` then always gives BAROLAG_ERROR_MPI. */
typedef struct {
  const char *version;

  /* For the command alone. `start` gives the world's handle. */
  barolag_status (*start)(int64_t *communicator, bl_error *error);
  void (*finish)(void);

  barolag_status (*open)(int64_t communicator, bl_link **link, bl_standing *standing,
                         bl_error *error);
  void (*close)(bl_link *link);

  bool (*add)(bl_link *link, double *values, int count);
  bool (*add_totals)(bl_link *link, bl_totals *totals);
  /* Rank r's bytes are at starts[r] of `all`, where this rank has put its own. */
  bool (*gather)(bl_link *link, char *all, const int *sizes, const int *starts);
  bool (*swap_counts)(bl_link *link, const int64_t *sent, int64_t *taken);
  bool (*exchange)(bl_link *link, const bl_message *messages, int count);

  void (*raise_alarm)(bl_link *link);
  /* After a failure inside another library's parallel work, in which other ranks may be stuck for
   * good. If the next wait lasts too long, the command says why and ends them all. A host program's
   * MPI is not ours to end. */
  void (*expect_others)(bl_link *link, const char *cause, int exit_status);
  /* No alarm stops this one. It gives all ranks the status and message of the first with the
   * greatest `weight`, unless all are 0, and ends an alarm. */
  barolag_status (*settle)(bl_link *link, int weight, barolag_status status, bl_error *error);

  /* Writes a file together, and puts it on the disk. The status is this rank's own. */
  barolag_status (*write)(bl_link *link, const char *path, const bl_extent *extents, int count,
                          bl_error *error);
  barolag_status (*solve)(bl_link *link, const bl_system *system, int *iterations, bl_error *error);
} bl_network;

/* The one symbol of the module. */
BAROLAG_API extern const bl_network barolag_network;

#endif
