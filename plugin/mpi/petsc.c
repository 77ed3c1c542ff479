/* The weights' system, through PETSc's KSP. Its options choose among three ways:
 *
 *   -ksp_type barolag -pc_type shell   our conjugate gradients and multigrid, fused; the default
 *   -ksp_type fcg, gcr, fgmres...      PETSc's iteration about our multigrid
 *   -pc_type gamg, hypre...            PETSc's preconditioner, of an assembled matrix */
#include <petsc/private/kspimpl.h>
#include <stdlib.h>

#include "link.h"

enum { MOST_ITERATIONS = 400 };

struct bl_solver_state {
  KSP ksp;
  Mat matrix;
  Vec right_side, solution, residual;
  int count;
  bool is_ours;
  const bl_system *system;
  bl_link *link;
  bl_solver_state *next;
};

static const char own_type[] = "barolag";

static bool has_started_petsc, is_watching_petsc;
static bl_solver_state *solvers; /* of all links */
static char last_complaint[400];

static PetscErrorCode note_error(MPI_Comm communicator, int line, const char *function,
                                 const char *file, PetscErrorCode code, PetscErrorType type,
                                 const char *message, void *context) {
  (void)communicator, (void)line, (void)function, (void)file, (void)context;
  if (type == PETSC_ERROR_INITIAL) snprintf(last_complaint, sizeof last_complaint, "%s", message);
  return code;
}

/* On this process alone, since not all of the world need be here. Signals and MPI's error handlers
 * are the host's. */
static PetscErrorCode start_petsc(void) {
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  PetscCallMPI(MPI_Comm_get_errhandler(MPI_COMM_SELF, &handler));
  PetscCall(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
  PetscCall(PetscInitializeNoArguments());
  has_started_petsc = true;
  PetscCallMPI(MPI_Comm_set_errhandler(MPI_COMM_SELF, handler));
  PetscCallMPI(MPI_Errhandler_free(&handler));
  return 0;
}

static PetscErrorCode drop_all_solvers(void *nothing) {
  (void)nothing;
  while (solvers) bl_link_drop_solver(solvers->link);
  has_started_petsc = is_watching_petsc = false;
  return 0;
}

/* A host may end PETSc before its simulations, whose objects must then go first. */
static PetscErrorCode watch_petsc(void) {
  PetscContainer watch = NULL;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &watch));
  PetscCall(PetscContainerSetUserDestroy(watch, drop_all_solvers));
  PetscCall(PetscObjectRegisterDestroy((PetscObject)watch));
  is_watching_petsc = true;
  return 0;
}

void bl_link_finish_solvers(void) {
  if (!has_started_petsc) return;
  PETSC_COMM_WORLD = MPI_COMM_SELF;
  PetscFinalize();
}

static PetscErrorCode apply(bl_solver_state *s, void (*to)(void *, const double *, double *),
                            Vec in, Vec out) {
  const double *from = NULL;
  double *result = NULL;
  PetscCall(VecGetArrayRead(in, &from));
  PetscCall(VecGetArrayWrite(out, &result));
  to(s->system->context, from, result);
  PetscCall(VecRestoreArrayWrite(out, &result));
  return VecRestoreArrayRead(in, &from);
}

static PetscErrorCode multiply(Mat matrix, Vec in, Vec out) {
  bl_solver_state *s = NULL;
  PetscCall(MatShellGetContext(matrix, &s));
  return apply(s, s->system->multiply, in, out);
}

static PetscErrorCode precondition(PC pc, Vec in, Vec out) {
  bl_solver_state *s = NULL;
  PetscCall(PCShellGetContext(pc, &s));
  return apply(s, s->system->precondition, in, out);
}

/* The vectors of the KSP are the system's own arrays. */
static PetscErrorCode run_own_iteration(KSP ksp) {
  const bl_solver_state *s = NULL;
  PetscCall(KSPGetApplicationContext(ksp, &s));
  PetscCheck(s && s->is_ours, PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP,
             "-ksp_type barolag needs -pc_type shell");
  ksp->its = s->system->iterate(s->system->context);
  ksp->reason = ksp->its < MOST_ITERATIONS ? KSP_CONVERGED_ATOL : KSP_DIVERGED_ITS;
  return 0;
}

static PetscErrorCode set_up_nothing(KSP ksp) {
  (void)ksp;
  return 0;
}

static PetscErrorCode create_own_iteration(KSP ksp) {
  ksp->ops->setup = set_up_nothing;
  ksp->ops->solve = run_own_iteration;
  ksp->ops->destroy = KSPDestroyDefault;
  return KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1);
}

/* Each cell's own mass must be right, which no norm of PETSc's tells. */
static PetscErrorCode test_goal(KSP ksp, PetscInt iteration, PetscReal norm,
                                KSPConvergedReason *reason, void *context) {
  const bl_solver_state *s = context;
  Vec residual = NULL;
  const double *value = NULL;
  int misses = iteration == 0;
  if (iteration > 0) {
    PetscCall(KSPBuildResidual(ksp, NULL, s->residual, &residual));
    PetscCall(VecGetArrayRead(residual, &value));
    for (int i = 0; i < s->count; i++)
      misses |= PetscAbsReal(value[i]) * s->system->importance[i] > s->system->goal;
    PetscCall(VecRestoreArrayRead(residual, &value));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &misses, 1, MPI_INT, MPI_MAX,
                               PetscObjectComm((PetscObject)ksp)));
  }
  *reason = PetscIsInfOrNanReal(norm) ? KSP_DIVERGED_NANORINF
            : misses                  ? KSP_CONVERGED_ITERATING
                                      : KSP_CONVERGED_ATOL;
  return 0;
}

static PetscErrorCode create(const bl_link *link, bl_solver_state *s) {
  PC pc = NULL;
  PetscBool is_shell = PETSC_FALSE, is_own = PETSC_FALSE;
  PetscCall(KSPRegister(own_type, create_own_iteration));
  PetscCall(KSPCreate(link->control, &s->ksp));
  PetscCall(KSPSetApplicationContext(s->ksp, s));
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCSetFromOptions(pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSHELL, &is_shell));
  PetscCall(KSPSetType(s->ksp, is_shell ? own_type : KSPFCG));
  PetscCall(KSPSetTolerances(s->ksp, 0, 0, PETSC_DEFAULT, MOST_ITERATIONS));
  PetscCall(KSPSetConvergenceTest(s->ksp, test_goal, s, NULL));
  PetscCall(KSPSetFromOptions(s->ksp));
  PetscCall(PetscObjectTypeCompare((PetscObject)s->ksp, own_type, &is_own));
  s->is_ours = is_shell;
  PetscCall(VecCreateMPIWithArray(link->control, 1, s->count, PETSC_DECIDE, NULL, &s->right_side));
  PetscCall(VecCreateMPIWithArray(link->control, 1, s->count, PETSC_DECIDE, NULL, &s->solution));
  if (!is_own) PetscCall(VecDuplicate(s->solution, &s->residual));
  if (!is_shell) return 0;
  PetscCall(PCShellSetName(pc, "Barolag's aggregation multigrid"));
  PetscCall(PCShellSetContext(pc, s));
  PetscCall(PCShellSetApply(pc, precondition));
  PetscCall(
      MatCreateShell(link->control, s->count, s->count, PETSC_DECIDE, PETSC_DECIDE, s, &s->matrix));
  PetscCall(MatShellSetOperation(s->matrix, MATOP_MULT, (void (*)(void))multiply));
  return KSPSetOperators(s->ksp, s->matrix, s->matrix);
}

/* The faces change, so the matrix is a new one each time. */
static PetscErrorCode assemble(const bl_link *link, bl_solver_state *s) {
  const bl_system *system = s->system;
  const int64_t *columns = NULL;
  const double *values = NULL;
  PetscInt *rows = NULL, *places = NULL;
  PetscCount size = 0;
  double *entries = NULL;
  PetscCheck(system->number_rows(system->context), link->control, PETSC_ERR_MEM, "out of memory");
  for (int i = 0; i < s->count; i++)
    size += system->read_row(system->context, i, &columns, &values);
  PetscCall(PetscMalloc3(size, &rows, size, &places, size, &entries));
  size = 0;
  for (int i = 0; i < s->count; i++)
    for (int k = system->read_row(system->context, i, &columns, &values); k-- > 0; size++) {
      rows[size] = (PetscInt)columns[0];
      places[size] = (PetscInt)columns[k];
      entries[size] = values[k];
    }
  PetscCall(MatDestroy(&s->matrix));
  PetscCall(MatCreate(link->control, &s->matrix));
  PetscCall(MatSetSizes(s->matrix, s->count, s->count, PETSC_DECIDE, PETSC_DECIDE));
  PetscCall(MatSetType(s->matrix, MATAIJ));
  PetscCall(MatSetPreallocationCOO(s->matrix, size, rows, places));
  PetscCall(MatSetValuesCOO(s->matrix, entries, INSERT_VALUES));
  PetscCall(PetscFree3(rows, places, entries));
  PetscCall(KSPSetReusePreconditioner(s->ksp, PETSC_TRUE));
  return KSPSetOperators(s->ksp, s->matrix, s->matrix);
}

void bl_link_drop_solver(bl_link *link) {
  bl_solver_state *s = link->solver;
  if (!s) return;
  KSPDestroy(&s->ksp);
  MatDestroy(&s->matrix);
  VecDestroy(&s->right_side);
  VecDestroy(&s->solution);
  VecDestroy(&s->residual);
  bl_solver_state **entry = &solvers;
  while (*entry != s) entry = &(*entry)->next;
  *entry = s->next;
  free(s);
  link->solver = NULL;
}

static PetscErrorCode solve(bl_link *link, const bl_system *system, bool is_new, int *iterations) {
  if (is_new) {
    bl_link_drop_solver(link);
    link->solver = malloc(sizeof *link->solver);
    if (!link->solver) return PETSC_ERR_MEM;
    *link->solver = (bl_solver_state){.link = link, .next = solvers};
    solvers = link->solver;
  }
  bl_solver_state *s = link->solver;
  s->count = system->count;
  s->system = system;
  if (is_new) PetscCall(create(link, s));
  if (!s->is_ours) PetscCall(assemble(link, s));
  PetscInt taken = 0;
  PetscCall(VecPlaceArray(s->right_side, system->right_side));
  PetscCall(VecPlaceArray(s->solution, system->solution));
  PetscCall(KSPSolve(s->ksp, s->right_side, s->solution));
  PetscCall(VecResetArray(s->right_side));
  PetscCall(VecResetArray(s->solution));
  PetscCall(KSPGetIterationNumber(s->ksp, &taken));
  *iterations = (int)taken;
  return 0;
}

/* A PETSc that was started here has a world of one process, but only during our calls. Between them
 * the host finds the world that its own PetscInitialize would have left. */
static PetscErrorCode solve_as_guest(bl_link *link, const bl_system *system, bool is_new,
                                     int *iterations) {
  MPI_Comm hosts_world = PETSC_COMM_WORLD == MPI_COMM_NULL ? MPI_COMM_WORLD : PETSC_COMM_WORLD;
  if (has_started_petsc || !PetscInitializeCalled) PETSC_COMM_WORLD = MPI_COMM_SELF;
  PetscErrorCode code = PetscInitializeCalled ? 0 : start_petsc();
  if (!code && !is_watching_petsc) code = watch_petsc();
  if (!code) code = PetscPushErrorHandler(note_error, NULL);
  if (!code) {
    code = solve(link, system, is_new, iterations);
    PetscPopErrorHandler();
  }
  PETSC_COMM_WORLD = hosts_world;
  return code;
}

/* A host may mean to start PETSc itself, so it is started for one only if there are options. */
static bool may_start_petsc(void) {
  const char *options = getenv("PETSC_OPTIONS"), *yaml = getenv("PETSC_OPTIONS_YAML");
  return bl_link_serves_command() || (options && *options) || (yaml && *yaml);
}

barolag_status bl_link_solve(bl_link *link, const bl_system *system, int *iterations,
                             bl_error *error) {
  enum { IS_NEW, LACKS_PETSC };
  const bl_solver_state *s = link->solver;
  link->votes[IS_NEW] = !s || s->count != system->count || (!s->is_ours && system->is_fresh);
  link->votes[LACKS_PETSC] = !PetscInitializeCalled && !may_start_petsc();
  /* As for any call that is given up; the ranks learn the true cause when they settle. */
  if (!bl_link_add(link, link->votes, 2))
    return bl_link_fail(error, BAROLAG_ERROR_MEMORY, "out of memory");
  if (link->votes[LACKS_PETSC] > 0) {
    *iterations = system->iterate(system->context);
    return BAROLAG_OK;
  }
  *last_complaint = '\0';
  const PetscErrorCode code = solve_as_guest(link, system, link->votes[IS_NEW] > 0, iterations);
  if (!code) return BAROLAG_OK;
  bl_link_expect_all(link, "PETSc failed");
  bl_link_drop_solver(link);
  if (code == PETSC_ERR_MEM) return bl_link_fail(error, BAROLAG_ERROR_MEMORY, "out of memory");
  if (code == PETSC_ERR_MPI)
    return bl_link_fail(error, BAROLAG_ERROR_MPI, "MPI failed within PETSc: %s", last_complaint);
  return bl_link_fail(error, BAROLAG_ERROR_INPUT, "PETSc failed: %s; check PETSC_OPTIONS",
                      last_complaint);
}
