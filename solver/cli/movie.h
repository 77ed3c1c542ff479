/* The command's side of --movie, which plugin/catalyst/barolag_guard/movie draws. */
#ifndef BL_MOVIE_H
#define BL_MOVIE_H

#include "api/simulation.h"
#include "output/folder.h"

#define BL_MOVIE_FILE "movie.mp4"

/* Appends what the movie must know of the run, as JSON, or refuses the array, which is empty for
 * the movie's own choice. All ranks call it together. */
barolag_status bl_movie_describe(barolag_simulation *simulation, const char *array, bl_buffer *text,
                                 bl_error *error);

/* Removes the files that --movie made in an earlier run, and no others. */
barolag_status bl_movie_clear(const bl_folder *folder, bl_error *error);

#endif
