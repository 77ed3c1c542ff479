/* What the library and an in-situ adaptor, a module loaded on demand, know of each other. */
#ifndef BL_INSITU_ADAPTOR_H
#define BL_INSITU_ADAPTOR_H

#include "formats/channels.h"

enum { BL_DUE_SCRIPTS = 1, BL_DUE_MOVIE = 2 };

/* The library's side. The guard, which is Python, mirrors this layout in barolag_guard/host.py. */
typedef struct bl_insitu_host bl_insitu_host;
struct bl_insitu_host {
  const char *(*channel_name)(int channel); /* barolag_channel_name */
  /* NULL after a failure, which is then already reported. */
  const barolag_mesh *(*mesh)(bl_insitu_host *host, int channel);
  void (*fail)(bl_insitu_host *host, const char *message);
  /* The guard calls this once Python runs. */
  void (*ready)(bl_insitu_host *host);
  /* The name and value of each steerable parameter; NULL past the last. */
  const char *(*steerable)(bl_insitu_host *host, int index, double *value);
  /* Takes effect when the scripts have returned. */
  void (*steer)(bl_insitu_host *host, int index, double value);
  /* The greatest value of all ranks. One whose script `has_failed` may find the others stuck. */
  int (*greatest)(bl_insitu_host *host, int value, int has_failed);
  /* Ends a child process when this one exits, after all that might still talk to it. */
  void (*end_at_exit)(int process);
  const char
      *movie; /* what cli/movie.c tells barolag_guard/movie of the run, or NULL for no movie */
  int64_t communicator; /* MPI's Fortran handle, or 0 */
  int rank, ranks;
  int requests;         /* BAROLAG_REQUEST_*, set by the guard */
  int due;              /* BL_DUE_*: who is to work in this call */
  int shared_channels;  /* BL_SHARED_CHANNELS */
  int guarded;          /* 1 after `ready` */
  int has_communicator; /* 1 if one was given, even of one rank */
};

typedef struct {
  const char *path;
  const char *argument; /* may be NULL */
} bl_insitu_script;

/* Failures go to host->fail. */
typedef struct {
  const char *version;
  /* NULL if nothing can run. */
  void *(*start)(bl_insitu_host *host, const bl_insitu_script *scripts, size_t count);
  void (*execute)(void *session, int64_t step, double time);
  /* Frees the session too. */
  void (*finish)(void *session);
} bl_insitu_adaptor;

/* The one symbol of an adaptor. */
BAROLAG_API extern const bl_insitu_adaptor barolag_adaptor;

#endif
