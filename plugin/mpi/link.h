/* What the files of the MPI module share. */
#ifndef BL_LINK_H
#define BL_LINK_H

#include <mpi.h>

#include "support/network.h"

/* MPI counts in ints. */
enum { BL_LARGEST_MESSAGE = 1 << 30 };

/* The size of the next message of a block. */
static inline int bl_part_of(size_t size, size_t done) {
  return (int)(size - done < BL_LARGEST_MESSAGE ? size - done : BL_LARGEST_MESSAGE);
}

typedef struct bl_solver_state bl_solver_state;

struct bl_link {
  MPI_Comm work;    /* which an alarm spoils */
  MPI_Comm control; /* for calls that wait whatever happens */
  int rank, size;
  MPI_Datatype totals;
  MPI_Op add_totals;
  MPI_Request *request; /* the first waits for an alarm */
  bool is_alarmed;
  bl_error failure;  /* MPI's first, or empty */
  bool is_lost;      /* the ranks have settled on that, and make no more calls */
  double votes[2];   /* of the solver; a call that is given up may still write here */
  const char *cause; /* why the next wait may never end, or NULL */
  int exit_status;
  bl_solver_state *solver; /* NULL until the first solve */
};

barolag_status bl_link_fail(bl_error *error, barolag_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* network.c */
/* True if it was this module that started MPI. */
bool bl_link_serves_command(void);
bool bl_link_add(bl_link *link, double *values, int count);
/* Waits until all ranks have failed alike, as `expect_others` does. */
void bl_link_expect_all(bl_link *link, const char *cause);

/* files.c */
barolag_status bl_link_write(bl_link *link, const char *path, const bl_extent *extents, int count,
                             bl_error *error);

/* petsc.c */
barolag_status bl_link_solve(bl_link *link, const bl_system *system, int *iterations,
                             bl_error *error);
void bl_link_drop_solver(bl_link *link);
/* Ends PETSc, if it was this module that started it. */
void bl_link_finish_solvers(void);

#endif
