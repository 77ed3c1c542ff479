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
  bool is_quick;  /* of the usual sizes, only the first two */
  int size_count; /* 0 for each case's usual sizes */
  int sizes[BL_MOST_SIZES];
  int setting_count; /* with any, errors are shown but not held to their bounds */
  bl_verify_setting *settings;
} bl_verify_options;

/* Reads the case with so many particles. The caller closes the trial, even after a failure. */
barolag_status bl_verify_open_trial(bl_trial *trial, const bl_verify_case *test,
                                    const bl_verify_options *options, int size, bl_error *error);

/* Adds to `misses` one for each error that is out of bounds, or falls too slowly. */
barolag_status bl_verify_print_table(const bl_verify_case *test, const bl_verify_options *options,
                                     int *misses, bl_error *error);

#endif
