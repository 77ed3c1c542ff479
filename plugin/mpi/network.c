/* The library's messages, sums and shared files, through MPI. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "link.h"

enum { DATA_TAG, ALARM_TAG };

/* MPI counts in ints. */
static const size_t largest_message = 1 << 30;

static const double longest_wait = 60; /* seconds, for ranks that may be stuck */

static bool is_command;

barolag_status bl_link_fail(bl_error *error, barolag_status status, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
  return status;
}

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
  MPI_Comm_dup(link->control, &link->work);
  MPI_Irecv(NULL, 0, MPI_BYTE, MPI_ANY_SOURCE, ALARM_TAG, link->work, link->request);
  link->is_alarmed = false;
}

static void stop_listening(bl_link *link) {
  if (*link->request == MPI_REQUEST_NULL) return;
  MPI_Cancel(link->request);
  MPI_Wait(link->request, MPI_STATUS_IGNORE);
}

static barolag_status open_link(int64_t communicator, bl_link **made, bl_standing *standing,
                                bl_error *error) {
  if (!is_running())
    return bl_link_fail(error, BAROLAG_ERROR_INPUT,
                        "MPI is not running: call MPI_Init before you pass a communicator");
  MPI_Comm given = MPI_Comm_f2c((MPI_Fint)communicator), node = MPI_COMM_NULL;
  if (!given || given == MPI_COMM_NULL)
    return bl_link_fail(error, BAROLAG_ERROR_INPUT,
                        "%lld is no communicator; pass the result of MPI_Comm_c2f",
                        (long long)communicator);
  MPI_Comm_rank(given, &standing->rank);
  MPI_Comm_size(given, &standing->size);
  MPI_Comm_split_type(given, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_size(node, &standing->on_node);
  MPI_Comm_free(&node);
  bl_link *link = calloc(1, sizeof *link);
  MPI_Request *request = calloc(2 * (size_t)standing->size + 1, sizeof(MPI_Request));
  int lacks_memory = !link || !request;
  MPI_Allreduce(MPI_IN_PLACE, &lacks_memory, 1, MPI_INT, MPI_MAX, given);
  if (lacks_memory || !link || !request) {
    free(link);
    free(request);
    return bl_link_fail(error, BAROLAG_ERROR_MEMORY, "out of memory");
  }
  *link = (bl_link){.rank = standing->rank, .size = standing->size, .request = request};
  MPI_Comm_dup(given, &link->control);
  MPI_Type_contiguous(sizeof(bl_totals) / sizeof(double), MPI_DOUBLE, &link->totals);
  MPI_Type_commit(&link->totals);
  MPI_Op_create(join_totals, true, &link->add_totals);
  begin_work(link);
  *made = link;
  return BAROLAG_OK;
}

static void close_link(bl_link *link) {
  if (is_running()) {
    bl_link_drop_solver(link);
    stop_listening(link);
    MPI_Op_free(&link->add_totals);
    MPI_Type_free(&link->totals);
    MPI_Comm_free(&link->work);
    MPI_Comm_free(&link->control);
  }
  free(link->request);
  free(link);
}

static void expect_others(bl_link *link, const char *cause, int exit_status) {
  link->cause = is_command ? cause : NULL;
  link->exit_status = exit_status;
}

static void await_or_abort(bl_link *link) {
  int has_come = link->is_alarmed;
  for (const double end = MPI_Wtime() + longest_wait; !has_come && MPI_Wtime() < end;)
    MPI_Request_get_status(link->request[1], &has_come, MPI_STATUS_IGNORE);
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
  for (int left = count, index = 0; left > 0 && !link->is_alarmed; left--) {
    MPI_Waitany(count + 1, link->request, &index, MPI_STATUS_IGNORE);
    link->is_alarmed = index == 0;
  }
  return !link->is_alarmed;
}

void bl_link_expect_all(bl_link *link, const char *cause) {
  if (link->is_alarmed) return;
  expect_others(link, cause, 1);
  MPI_Ibarrier(link->work, &link->request[1]);
  await(link, 1);
}

static bool add(bl_link *link, double *values, int count) {
  MPI_Iallreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, link->work, &link->request[1]);
  return await(link, 1);
}

static bool add_totals(bl_link *link, bl_totals *totals) {
  MPI_Iallreduce(MPI_IN_PLACE, totals, 1, link->totals, link->add_totals, link->work,
                 &link->request[1]);
  return await(link, 1);
}

static bool gather(bl_link *link, char *all, const int *sizes, const int *starts) {
  MPI_Iallgatherv(MPI_IN_PLACE, 0, MPI_BYTE, all, sizes, starts, MPI_BYTE, link->work,
                  &link->request[1]);
  return await(link, 1);
}

static bool swap_counts(bl_link *link, const int64_t *sent, int64_t *taken) {
  MPI_Ialltoall(sent, 1, MPI_INT64_T, taken, 1, MPI_INT64_T, link->work, &link->request[1]);
  return await(link, 1);
}

static int part_of(size_t size, size_t done) {
  return (int)(size - done < largest_message ? size - done : largest_message);
}

static bool exchange(bl_link *link, const bl_parcel *parcels, int count) {
  for (size_t done = 0;; done += largest_message) {
    MPI_Request *next = link->request + 1;
    for (const bl_parcel *p = parcels; p < parcels + count; p++) {
      if (p->taken_size > done)
        MPI_Irecv(p->taken + done, part_of(p->taken_size, done), MPI_BYTE, p->peer, DATA_TAG,
                  link->work, next++);
      if (p->sent_size > done)
        MPI_Isend(p->sent + done, part_of(p->sent_size, done), MPI_BYTE, p->peer, DATA_TAG,
                  link->work, next++);
    }
    const int posted = (int)(next - link->request) - 1;
    if (!posted || !await(link, posted)) return !link->is_alarmed;
  }
}

static void raise_alarm(bl_link *link) {
  link->is_alarmed = true;
  for (int rank = 0; rank < link->size; rank++) {
    if (rank == link->rank) continue;
    MPI_Isend(NULL, 0, MPI_BYTE, rank, ALARM_TAG, link->work, &link->request[1]);
    MPI_Request_free(&link->request[1]);
  }
}

/* A communicator with unfinished calls cannot be freed, so a spoilt one is left behind. */
static barolag_status settle(bl_link *link, int weight, barolag_status status, bl_error *error) {
  int own[2] = {weight ? weight * link->size + link->size - 1 - link->rank : 0, link->is_alarmed};
  MPI_Allreduce(MPI_IN_PLACE, own, 2, MPI_INT, MPI_MAX, link->control);
  if (own[1]) {
    stop_listening(link);
    begin_work(link);
  }
  if (!own[0]) return BAROLAG_OK;
  const int speaker = link->size - 1 - own[0] % link->size;
  int code = status;
  MPI_Bcast(&code, 1, MPI_INT, speaker, link->control);
  MPI_Bcast(error->message, sizeof error->message, MPI_CHAR, speaker, link->control);
  return (barolag_status)code;
}

static int write_extent(MPI_File file, const bl_extent *extent) {
  for (size_t done = 0; done < extent->size; done += largest_message) {
    MPI_Status outcome;
    int written = 0;
    const int code = MPI_File_write_at(file, (MPI_Offset)extent->offset + (MPI_Offset)done,
                                       (const char *)extent->bytes + done,
                                       part_of(extent->size, done), MPI_BYTE, &outcome);
    if (code != MPI_SUCCESS) return code;
    MPI_Get_count(&outcome, MPI_BYTE, &written);
    if (written != part_of(extent->size, done)) return MPI_ERR_NO_SPACE;
  }
  return MPI_SUCCESS;
}

static barolag_status write_file(bl_link *link, const char *path, const bl_extent *extents,
                                 int count, bl_error *error) {
  MPI_File file = MPI_FILE_NULL;
  int code =
      MPI_File_open(link->control, path, MPI_MODE_WRONLY | MPI_MODE_CREATE, MPI_INFO_NULL, &file);
  if (code == MPI_SUCCESS) {
    for (int k = 0; code == MPI_SUCCESS && k < count; k++) code = write_extent(file, &extents[k]);
    const int synced = MPI_File_sync(file), closed = MPI_File_close(&file);
    if (code == MPI_SUCCESS) code = synced == MPI_SUCCESS ? closed : synced;
  }
  if (code == MPI_SUCCESS) return BAROLAG_OK;
  char cause[MPI_MAX_ERROR_STRING];
  int length = 0;
  MPI_Error_string(code, cause, &length);
  return bl_link_fail(error, BAROLAG_ERROR_WRITE, "cannot write %s: %s", path, cause);
}

const bl_network barolag_network = {BAROLAG_VERSION, start,      finish,       open_link,
                                    close_link,      add,        add_totals,   gather,
                                    swap_counts,     exchange,   raise_alarm,  expect_others,
                                    settle,          write_file, bl_link_solve};
