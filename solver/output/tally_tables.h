/* boundaries.csv, sections.csv and wells.csv. */
#ifndef BL_TALLY_TABLES_H
#define BL_TALLY_TABLES_H

#include "api/simulation.h"
#include "output/folder.h"
#include "output/log.h"

/* Zero it before first use. A table that would have no rows is not opened. */
typedef struct {
  bl_log boundaries, sections, wells;
} bl_tally_tables;

/* They keep their rows up to the present time. */
barolag_status bl_tally_tables_open(bl_tally_tables *tables, const bl_folder *folder,
                                    const bl_state *state, bl_error *error);
barolag_status bl_tally_tables_add(bl_tally_tables *tables, const bl_state *state, bl_error *error);
barolag_status bl_tally_tables_sync(const bl_tally_tables *tables, bl_error *error);
void bl_tally_tables_close(bl_tally_tables *tables);

#endif
