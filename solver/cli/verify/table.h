/* Runs one verification case at several sizes, and prints its table. */
#ifndef BL_VERIFY_TABLE_H
#define BL_VERIFY_TABLE_H

#include "cli/verify/cases.h"

enum { BL_MOST_SIZES = 16 };

typedef struct {
  char *name, *value;
} bl_verify_setting;

typedef struct {
  int threads;
  int size_count; /* 0 for each case's usual sizes */
  int sizes[BL_MOST_SIZES];
  int setting_count; /* with any, errors are shown but not held to their bounds */
  bl_verify_setting *settings;
} bl_verify_options;

/* Adds to `misses` one for each error that is out of bounds or fails to fall. */
barolag_status bl_verify_print_table(const bl_verify_case *test, const bl_verify_options *options,
                                     int *misses, bl_error *error);

#endif
