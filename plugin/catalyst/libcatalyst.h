/* The part of the Catalyst 2 C API that the adaptor uses, loaded at run time without headers. */
#ifndef BL_LIBCATALYST_H
#define BL_LIBCATALYST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct conduit_node conduit_node;

/* Offsets and strides are in bytes. Conduit keeps the pointer, and never writes through it. */
typedef void bl_conduit_lender(conduit_node *node, const char *path, const void *values,
                               int64_t count, int64_t offset, int64_t stride, int64_t item_size,
                               int64_t byte_order);

typedef struct {
  int (*initialize)(const conduit_node *node);
  int (*execute)(const conduit_node *node);
  int (*finalize)(const conduit_node *node);
  int (*about)(conduit_node *node);

  conduit_node *(*create)(void);
  void (*destroy)(conduit_node *node);
  conduit_node *(*fetch)(conduit_node *node, const char *path);
  conduit_node *(*append)(conduit_node *node);
  int (*has_path)(const conduit_node *node, const char *path);
  char *(*get_text)(conduit_node *node, const char *path);
  void (*set_text)(conduit_node *node, const char *path, const char *text);
  void (*set_own_text)(conduit_node *node, const char *text);
  void (*set_int64)(conduit_node *node, const char *path, int64_t value);
  void (*set_float64)(conduit_node *node, const char *path, double value);
  bl_conduit_lender *lend_int64, *lend_float64;
} bl_libcatalyst;

/* On failure, `reason` receives the loader's own. */
bool bl_libcatalyst_load(bl_libcatalyst *api, char *reason, size_t size);

#endif
