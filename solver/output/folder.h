/* The output folder: its lock, and which files in it are ours. */
#ifndef BL_FOLDER_H
#define BL_FOLDER_H

#include "formats/file.h"

#define BL_CHECKPOINT_FILE "checkpoint.bin"
#define BL_PREVIOUS_CHECKPOINT_FILE "checkpoint.previous.bin"
#define BL_INITIAL_FILE "initial.csv"
#define BL_FINAL_FILE "final.csv"
#define BL_DIAGNOSTICS_FILE "diagnostics.csv"
#define BL_GAUGES_FILE "gauges.csv"
#define BL_BOUNDARIES_FILE "boundaries.csv"
#define BL_SECTIONS_FILE "sections.csv"
#define BL_WELLS_FILE "wells.csv"
#define BL_MAPS_FILE "maps.vti"
#define BL_STEERING_FILE "steering.csv"
#define BL_CONTENTS_FILE "results.barolag"
#define BL_SUMMARY_FILE "summary.json"

typedef struct {
  bl_path path; /* absolute, since in-situ scripts change the working folder */
  int lock;
  bool is_open, is_new;
} bl_folder;

/* Creates the folder if need be, and refuses one that another run has open. */
barolag_status bl_folder_open(bl_folder *folder, const char *path, bl_error *error);
/* For the other ranks, once the first has opened it. */
barolag_status bl_folder_visit(bl_folder *folder, const char *path, bl_error *error);
/* A folder that was made for nothing is removed again. */
void bl_folder_close(bl_folder *folder);

bl_path bl_folder_file(const bl_folder *folder, const char *name);
bool bl_folder_has(const bl_folder *folder, const char *name);
/* "cells/cells_000012", to which come ".vtu", or ".pvtu" and for each rank "_3.vtu". */
bl_path bl_frame_stem(barolag_channel channel, size_t frame);
/* The GeoTIFF of the map with this name. */
bl_path bl_map_file(const char *name);

/* The name of a result in the folder, or NULL if it has none. */
const char *bl_folder_find_result(const bl_folder *folder);
/* True if `path` is one of the files that a run in this folder replaces. */
bool bl_folder_would_replace(const bl_folder *folder, const char *path);

barolag_status bl_folder_remove(const bl_folder *folder, const char *name, bl_error *error);
/* Removes the frames from `first` on. */
barolag_status bl_folder_remove_frames(const bl_folder *folder, size_t first, bl_error *error);
barolag_status bl_folder_remove_maps(const bl_folder *folder, bl_error *error);
/* Removes every result, and no other file. */
barolag_status bl_folder_clear(const bl_folder *folder, bl_error *error);

#endif
