/* gauges.csv, in which a number stands for one place, however a resumed run lists its gauges. */
#ifndef BL_GAUGE_TABLE_H
#define BL_GAUGE_TABLE_H

#include "api/simulation.h"
#include "output/folder.h"
#include "output/log.h"

/* Zero it before first use. */
typedef struct {
  bl_log log;
  size_t *numbers; /* of each gauge of the list */
  bool lacks_rows; /* one of those gauges misses an earlier step */
  bool has_pressure;
  bl_error warning; /* empty if each number is the gauge's place in the list */
} bl_gauge_table;

/* Keeps the rows up to the present state. A run without gauges makes no file. */
barolag_status bl_gauge_table_open(bl_gauge_table *table, const bl_folder *folder,
                                   const bl_state *state, bl_error *error);
void bl_gauge_table_close(bl_gauge_table *table);

/* Appends the present readings. */
barolag_status bl_gauge_table_add(bl_gauge_table *table, const bl_state *state, bl_error *error);

#endif
