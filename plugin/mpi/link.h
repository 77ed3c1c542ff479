/* What the files of the MPI module share. */
#ifndef BL_LINK_H
#define BL_LINK_H

#include <mpi.h>

#include "support/network.h"

typedef struct bl_solver_state bl_solver_state;

struct bl_link {
  MPI_Comm work;    /* which an alarm spoils */
  MPI_Comm control; /* for calls that wait whatever happens */
  int rank, size;
  MPI_Datatype totals;
  MPI_Op add_totals;
  MPI_Request *request; /* the first waits for an alarm */
  bool is_alarmed;
  const char *cause; /* why the next wait may never end, or NULL */
  int exit_status;
  bl_solver_state *solver; /* NULL until the first solve */
};

barolag_status bl_link_fail(bl_error *error, barolag_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* network.c: waits until all ranks have failed alike, as `expect_others` does. */
void bl_link_expect_all(bl_link *link, const char *cause);

/* petsc.c */
barolag_status bl_link_solve(bl_link *link, const bl_system *system, int *iterations,
                             bl_error *error);
void bl_link_drop_solver(bl_link *link);
/* Ends PETSc, if it was this module that started it. */
void bl_link_finish_solvers(void);

#endif
