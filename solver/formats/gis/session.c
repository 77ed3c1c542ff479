#include "formats/gis/session.h"

#include <dlfcn.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <locale.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Held for a whole job, since NetCDF and HDF5 take one caller at a time. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void *library; /* never closed: GDAL cannot be unloaded safely */
static bl_gdal functions;
static bool has_drivers;
static _Thread_local bool is_offline;

static bool find(void *handle, const char *name, void *function) {
  void *symbol = dlsym(handle, name);
  memcpy(function, &symbol, sizeof symbol);
  return symbol != NULL;
}

static bool load(void) {
  if (library) return true;
  const char *chosen = getenv("BAROLAG_GDAL_LIBRARY");
  if (chosen && !*chosen) chosen = NULL;
  void *handle = chosen ? NULL : dlopen(BAROLAG_GDAL_FOLDER "/" BAROLAG_GDAL_NAME, RTLD_LAZY);
  if (!handle) handle = dlopen(chosen ? chosen : BAROLAG_GDAL_NAME, RTLD_LAZY);
#define FIND(name) &&find(handle, #name, &functions.name)
  if (handle BL_GDAL_FUNCTIONS(FIND)) library = handle;
#undef FIND
  return library != NULL;
}

/* A local file, such as a VRT, may name a remote one, and several of GDAL's libraries would fetch
 * it. No setting stops them all, so the kernel denies this one thread its sockets. */
static bool go_offline(void) {
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_socket, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EACCES),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
  const struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
  return prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0 &&
         prctl(PR_SET_SECCOMP, (long)SECCOMP_MODE_FILTER, &filter, 0L, 0L) == 0;
}

/* Where the kernel cannot do that, only formats that name no other file are read. */
static const char *const *allowed_drivers(void) {
  static const char *const self_contained[] = {"GTiff", "netCDF", "ESRI Shapefile", "GeoJSON",
                                               NULL};
  return is_offline ? NULL : self_contained;
}

static void CPL_STDCALL ignore(CPLErr kind, CPLErrorNum number, const char *message) {
  (void)kind, (void)number, (void)message;
}

/* All of this ends with the thread, so a host program's own use of GDAL is not changed. */
static void set_up_thread(void) {
  is_offline = go_offline();
  functions.CPLPushErrorHandler(ignore);
  int (*set_hdf5_printer)(int64_t, void *, void *) = NULL;
  if (find(library, "H5Eset_auto2", &set_hdf5_printer)) set_hdf5_printer(0, NULL, NULL);
  static const char *const settings[][2] = {
      {"GDAL_NUM_THREADS", "1"}, /* other threads would not be offline */
      {"VRT_NUM_THREADS", "1"},
      {"GDAL_HTTP_MAX_RETRY", "0"},
      {"GDAL_VRT_ENABLE_PYTHON", "NO"},
      {"GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS", "YES"}}; /* x and y often have no attributes */
  for (size_t i = 0; i < sizeof settings / sizeof *settings; i++)
    functions.CPLSetThreadLocalConfigOption(settings[i][0], settings[i][1]);
  if (!has_drivers) functions.GDALAllRegister();
  has_drivers = true;
}

barolag_status bl_gdal_failure(const bl_gdal *gdal, bl_error *error) {
  const char *message = gdal->CPLGetLastErrorMsg();
  const bool remote = strstr(message, "://") || strstr(message, "/vsi") || strstr(message, "CURL");
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "GDAL cannot read it: %.600s%s",
                 *message ? message : "it is damaged, or a file that it needs is missing",
                 remote ? " (nothing is fetched from a network: download the data first)" : "");
}

barolag_status bl_gdal_open(const bl_gdal_job *job, const char *name, GDALDatasetH *dataset,
                            bl_error *error) {
  functions.CPLErrorReset();
  *dataset =
      functions.GDALOpenEx(name, job->kind | GDAL_OF_VERBOSE_ERROR, allowed_drivers(), NULL, NULL);
  return *dataset ? BAROLAG_OK : bl_gdal_failure(&functions, error);
}

/* These drivers would make the best of a text that was just refused for a reason. */
static bool knows_format(const bl_gdal_job *job) {
  if (job->contents) return true;
  GDALDriverH driver =
      functions.GDALIdentifyDriverEx(job->path, job->kind, allowed_drivers(), NULL);
  const char *name = driver ? functions.GDALGetDescription(driver) : NULL;
  return name && strcmp(name, "XYZ") != 0 && strcmp(name, "AAIGrid") != 0 &&
         strcmp(name, "CSV") != 0;
}

static barolag_status open_and_read(const bl_gdal_job *job, bl_error *error) {
  if (!job->path) return job->read(job, NULL, error);
  if (job->as_text && !knows_format(job))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s", job->as_text->message);
  GDALDatasetH dataset = NULL;
  barolag_status status =
      job->opens_itself
          ? BAROLAG_OK
          : bl_gdal_open(job, job->contents ? job->contents : job->path, &dataset, error);
  if (status == BAROLAG_OK) status = job->read(job, dataset, error);
  if (dataset) functions.GDALClose(dataset);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s", job->path);
  return status;
}

typedef struct {
  const bl_gdal_job *job;
  bl_error *error;
  barolag_status status;
} errand;

static void *work(void *context) {
  errand *e = context;
  const locale_t c = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  if (c) uselocale(c);
  set_up_thread();
  e->status = open_and_read(e->job, e->error);
  functions.CPLPopErrorHandler();
  uselocale(LC_GLOBAL_LOCALE);
  if (c) freelocale(c);
  return NULL;
}

static barolag_status run_locked(bl_gdal_job *job, bl_error *error) {
  if (!load()) {
    const char *cause = dlerror();
    bl_error need = {"GeoTIFFs"};
    if (job->path)
      bl_error_format(&need, "%s%s. Other formats",
                      job->as_text ? job->as_text->message : job->path,
                      job->as_text ? "" : " is not plain text");
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "%s need GDAL, which cannot be loaded (%s): install the "
                   "package " BAROLAG_GDAL_PACKAGE ", or name its library in BAROLAG_GDAL_LIBRARY",
                   need.message, cause ? cause : "no reason is given");
  }
  job->gdal = &functions;
  errand e = {job, error, BAROLAG_OK};
  pthread_t thread;
  const int cause = pthread_create(&thread, NULL, work, &e);
  if (cause)
    return BL_FAIL(error, BAROLAG_ERROR_MEMORY, "cannot start a thread for %s: %s",
                   job->path ? job->path : "GDAL", strerror(cause));
  pthread_join(thread, NULL);
  return e.status;
}

barolag_status bl_gdal_run(bl_gdal_job *job, bl_error *error) {
  /* GDAL would take a missing file for an address, and wait on a pipe that was already read. */
  struct stat facts;
  if (job->as_text && !job->contents &&
      (access(job->path, R_OK) != 0 || stat(job->path, &facts) != 0 || !facts.st_size))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s", job->as_text->message);
  pthread_mutex_lock(&lock);
  const barolag_status status = run_locked(job, error);
  pthread_mutex_unlock(&lock);
  return status;
}
