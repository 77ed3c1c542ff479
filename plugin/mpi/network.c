/* The library's messages and sums, through MPI. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "link.h"

enum { DATA_TAG, ALARM_TAG };

static const double longest_wait = 60; /* seconds, for ranks that may be stuck */

static bool is_command;

barolag_status bl_link_fail(bl_error *error, barolag_status status, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
  return status;
}

bool bl_link_serves_command(void) {
  return is_command;
}

static bool has_failed(const bl_link *link) {
  return *link->failure.message;
}

static bool note_code(bl_link *link, int code, const char *call) {
  if (code == MPI_SUCCESS) return true;
  char cause[MPI_MAX_ERROR_STRING] = "";
  int length = 0;
  MPI_Error_string(code, cause, &length);
  if (!has_failed(link))
    bl_link_fail(&link->failure, BAROLAG_ERROR_MPI, "%.*s failed on rank %d: %s",
                 (int)strcspn(call, "("), call, link->rank, cause);
  return false;
}

/* Our communicators inherit the host's error handler, which may let a call return. */
#define SUCCEEDS(link, call) note_code(link, call, #call)

static barolag_status start(int64_t *communicator, bl_error *error) {
  int provided = 0;
  if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS)
    return bl_link_fail(error, BAROLAG_ERROR_INPUT, "cannot start MPI");
  is_command = true;
  *communicator = MPI_Comm_c2f(MPI_COMM_WORLD);
  return BAROLAG_OK;
}

static bool is_running(void) {
  int has_started = 0, has_ended = 0;
  MPI_Initialized(&has_started);
  MPI_Finalized(&has_ended);
  return has_started && !has_ended;
}

static void finish(void) {
  if (!is_running()) return;
  bl_link_finish_solvers();
  MPI_Finalize();
}

// NOLINTNEXTLINE(readability-non-const-parameter): MPI gives the signature
static void join_totals(void *from, void *to, int *count, MPI_Datatype *type) {
  (void)type;
  const bl_totals *a = from;
  for (bl_totals *b = to, *end = b + *count; b < end; a++, b++) {
    for (int k = 0; k < BL_MOST_TOTALS; k++) b->sum[k] += a->sum[k];
    for (int k = 0; k < 2; k++)
      if (a->largest[k] > b->largest[k]) b->largest[k] = a->largest[k];
  }
}

static void begin_work(bl_link *link) {
  link->is_alarmed = false;
  link->cause = NULL;
  if (SUCCEEDS(link, MPI_Comm_dup(link->control, &link->work)))
    SUCCEEDS(link,
             MPI_Irecv(NULL, 0, MPI_BYTE, MPI_ANY_SOURCE, ALARM_TAG, link->work, link->request));
}

static void stop_listening(bl_link *link) {
  if (*link->request != MPI_REQUEST_NULL && SUCCEEDS(link, MPI_Cancel(link->request)))
    SUCCEEDS(link, MPI_Wait(link->request, MPI_STATUS_IGNORE));
}

/* A communicator with unfinished calls cannot be freed, so a spoilt one is left behind. */
static void close_link(bl_link *link) {
  if (is_running()) {
    bl_link_drop_solver(link);
    stop_listening(link);
    if (!link->is_alarmed && link->add_totals != MPI_OP_NULL) MPI_Op_free(&link->add_totals);
    if (link->totals != MPI_DATATYPE_NULL) MPI_Type_free(&link->totals);
    if (!link->is_alarmed && link->work != MPI_COMM_NULL) MPI_Comm_free(&link->work);
    MPI_Comm_free(&link->control);
  }
  free(link->request);
  free(link);
}

/* Gives all ranks the status and message of the first with the greatest weight. A failure of MPI
 * outweighs all else. */
static barolag_status vote(bl_link *link, int weight, barolag_status status, bl_error *error) {
  enum { GREATEST_WEIGHT = 3 };
  if (has_failed(link)) weight = GREATEST_WEIGHT;
  int own[2] = {weight ? weight * link->size + link->size - 1 - link->rank : 0, link->is_alarmed};
  struct {
    barolag_status status;
    bl_error error;
  } word = {has_failed(link) ? BAROLAG_ERROR_MPI : status, {""}};
  if (weight) word.error = has_failed(link) ? link->failure : *error;
  if (!link->is_lost &&
      SUCCEEDS(link, MPI_Allreduce(MPI_IN_PLACE, own, 2, MPI_INT, MPI_MAX, link->control))) {
    link->is_alarmed = own[1];
    if (!own[0]) return BAROLAG_OK;
    const int speaker = link->size - 1 - own[0] % link->size;
    if (SUCCEEDS(link, MPI_Bcast(&word, sizeof word, MPI_BYTE, speaker, link->control))) {
      *error = word.error;
      if (word.status != BAROLAG_ERROR_MPI) return word.status;
      link->failure = word.error;
    }
  }
  link->is_lost = link->is_alarmed = true;
  *error = link->failure;
  return BAROLAG_ERROR_MPI;
}

static barolag_status settle(bl_link *link, int weight, barolag_status status, bl_error *error) {
  status = vote(link, weight, status, error);
  if (link->is_lost || !link->is_alarmed) return status;
  stop_listening(link);
  begin_work(link);
  return vote(link, 0, BAROLAG_OK, error) == BAROLAG_OK ? status : BAROLAG_ERROR_MPI;
}

static barolag_status find_standing(bl_link *link, bl_standing *standing, bl_error *error) {
  int level = MPI_THREAD_SINGLE, is_main = true;
  MPI_Comm node = MPI_COMM_NULL;
  *standing = (bl_standing){.rank = link->rank, .size = link->size};
  if (SUCCEEDS(link,
               MPI_Comm_split_type(link->control, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node))) {
    SUCCEEDS(link, MPI_Comm_size(node, &standing->on_node));
    SUCCEEDS(link, MPI_Comm_free(&node));
  }
  SUCCEEDS(link, MPI_Query_thread(&level));
  SUCCEEDS(link, MPI_Is_thread_main(&is_main));
  standing->forbids_threads = level < MPI_THREAD_FUNNELED;
  if (is_main || level >= MPI_THREAD_SERIALIZED) return BAROLAG_OK;
  return bl_link_fail(error, BAROLAG_ERROR_INPUT,
                      "MPI granted only %s, so only the thread that started it may pass a "
                      "communicator; ask MPI_Init_thread for MPI_THREAD_SERIALIZED",
                      standing->forbids_threads ? "MPI_THREAD_SINGLE" : "MPI_THREAD_FUNNELED");
}

/* Each rank makes every collective call, whatever has failed, so that none waits for ever. */
static barolag_status furnish(bl_link *link, bl_standing *standing, bl_error *error) {
  const barolag_status status = find_standing(link, standing, error);
  if (SUCCEEDS(link,
               MPI_Type_contiguous(sizeof(bl_totals) / sizeof(double), MPI_DOUBLE, &link->totals)))
    SUCCEEDS(link, MPI_Type_commit(&link->totals));
  SUCCEEDS(link, MPI_Op_create(join_totals, true, &link->add_totals));
  begin_work(link);
  return vote(link, status != BAROLAG_OK, status, error);
}

static barolag_status open_link(int64_t communicator, bl_link **made, bl_standing *standing,
                                bl_error *error) {
  if (!is_running())
    return bl_link_fail(error, BAROLAG_ERROR_INPUT,
                        "MPI is not running: call MPI_Init before you pass a communicator");
  MPI_Comm given = MPI_Comm_f2c((MPI_Fint)communicator);
  bl_link first = {.work = MPI_COMM_NULL, .totals = MPI_DATATYPE_NULL, .add_totals = MPI_OP_NULL};
  int joins_two_groups = false;
  if (!given || given == MPI_COMM_NULL ||
      MPI_Comm_test_inter(given, &joins_two_groups) != MPI_SUCCESS || joins_two_groups)
    return bl_link_fail(error, BAROLAG_ERROR_INPUT,
                        "%lld is no communicator%s; pass the result of MPI_Comm_c2f",
                        (long long)communicator, joins_two_groups ? " of one group" : "");
  if (!SUCCEEDS(&first, MPI_Comm_rank(given, &first.rank)) ||
      !SUCCEEDS(&first, MPI_Comm_size(given, &first.size)) ||
      !SUCCEEDS(&first, MPI_Comm_dup(given, &first.control))) {
    *error = first.failure;
    return BAROLAG_ERROR_MPI;
  }
  bl_link *link = malloc(sizeof *link);
  first.request = calloc(2 * (size_t)first.size + 1, sizeof(MPI_Request));
  const bool is_made = link && first.request;
  barolag_status status = vote(
      &first, !is_made,
      is_made ? BAROLAG_OK : bl_link_fail(error, BAROLAG_ERROR_MEMORY, "out of memory"), error);
  if (status != BAROLAG_OK || !is_made) {
    MPI_Comm_free(&first.control);
    free(first.request);
    free(link);
    return status;
  }
  *link = first;
  *link->request = MPI_REQUEST_NULL;
  status = furnish(link, standing, error);
  if (status == BAROLAG_OK)
    *made = link;
  else
    close_link(link);
  return status;
}

static void raise_alarm(bl_link *link) {
  link->is_alarmed = true;
  for (int rank = 0; rank < link->size && !link->is_lost; rank++)
    if (rank != link->rank && SUCCEEDS(link, MPI_Isend(NULL, 0, MPI_BYTE, rank, ALARM_TAG,
                                                       link->work, &link->request[1])))
      SUCCEEDS(link, MPI_Request_free(&link->request[1]));
}

static bool alarm_unless(bl_link *link, bool holds) {
  if (!holds) raise_alarm(link);
  return holds;
}

/* A call on `work`, which is left out after an alarm, and raises one if it fails. */
#define WORKS(link, call) (!(link)->is_alarmed && alarm_unless(link, note_code(link, call, #call)))

static void expect_others(bl_link *link, const char *cause, int exit_status) {
  link->cause = is_command ? cause : NULL;
  link->exit_status = exit_status;
}

static void await_or_abort(bl_link *link) {
  int has_come = link->is_alarmed;
  for (const double end = MPI_Wtime() + longest_wait; !has_come && MPI_Wtime() < end;)
    if (!WORKS(link, MPI_Request_get_status(link->request[1], &has_come, MPI_STATUS_IGNORE)))
      has_come = true;
  if (!has_come) {
    fprintf(stderr,
            "barolag: error: %s on rank %d, and other ranks are stuck waiting for it; --resume "
            "continues from the last checkpoint\n",
            link->cause, link->rank);
    MPI_Abort(link->control, link->exit_status);
  }
  link->cause = NULL;
}

/* For the requests after the first, or for an alarm. */
static bool await(bl_link *link, int count) {
  if (link->cause) await_or_abort(link);
  for (int left = count, index = 0; left > 0; left--)
    if (WORKS(link, MPI_Waitany(count + 1, link->request, &index, MPI_STATUS_IGNORE)))
      link->is_alarmed = index == 0;
  return !link->is_alarmed;
}

void bl_link_expect_all(bl_link *link, const char *cause) {
  if (!WORKS(link, MPI_Ibarrier(link->work, &link->request[1]))) return;
  expect_others(link, cause, 1);
  await(link, 1);
}

bool bl_link_add(bl_link *link, double *values, int count) {
  return WORKS(link, MPI_Iallreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, link->work,
                                    &link->request[1])) &&
         await(link, 1);
}

static bool add_totals(bl_link *link, bl_totals *totals) {
  return WORKS(link, MPI_Iallreduce(MPI_IN_PLACE, totals, 1, link->totals, link->add_totals,
                                    link->work, &link->request[1])) &&
         await(link, 1);
}

static bool gather(bl_link *link, char *all, const int *sizes, const int *starts) {
  return WORKS(link, MPI_Iallgatherv(MPI_IN_PLACE, 0, MPI_BYTE, all, sizes, starts, MPI_BYTE,
                                     link->work, &link->request[1])) &&
         await(link, 1);
}

static bool swap_counts(bl_link *link, const int64_t *sent, int64_t *taken) {
  return WORKS(link, MPI_Ialltoall(sent, 1, MPI_INT64_T, taken, 1, MPI_INT64_T, link->work,
                                   &link->request[1])) &&
         await(link, 1);
}

static bool exchange(bl_link *link, const bl_message *messages, int count) {
  for (size_t done = 0;; done += BL_LARGEST_MESSAGE) {
    MPI_Request *next = link->request + 1;
    for (const bl_message *p = messages; p < messages + count; p++) {
      if (p->taken_size > done &&
          !WORKS(link, MPI_Irecv(p->taken + done, bl_part_of(p->taken_size, done), MPI_BYTE,
                                 p->peer, DATA_TAG, link->work, next++)))
        return false;
      if (p->sent_size > done &&
          !WORKS(link, MPI_Isend(p->sent + done, bl_part_of(p->sent_size, done), MPI_BYTE, p->peer,
                                 DATA_TAG, link->work, next++)))
        return false;
    }
    const int posted = (int)(next - link->request) - 1;
    if (!posted || !await(link, posted)) return !link->is_alarmed;
  }
}

const bl_network barolag_network = {BAROLAG_VERSION, start,         finish,       open_link,
                                    close_link,      bl_link_add,   add_totals,   gather,
                                    swap_counts,     exchange,      raise_alarm,  expect_others,
                                    settle,          bl_link_write, bl_link_solve};
