/* Barolag: particles with Laguerre cells for barotropic flow, porous media and heat.
 *
 * Describe a problem in a barolag_case, start a barolag_simulation from it, step it, and read
 * its arrays or meshes. Calls that can fail return a status and leave a message on their first
 * argument. Nothing here exits, aborts or prints. Use a handle from one thread at a time;
 * separate handles are independent. A NULL handle, from a failed create, gives
 * BAROLAG_ERROR_MEMORY. Points and vectors have three components, with z = 0 in 2D.
 */
#ifndef BAROLAG_H
#define BAROLAG_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BAROLAG_API __attribute__((visibility("default")))

typedef enum {
  BAROLAG_OK = 0,
  BAROLAG_ERROR_INPUT = 1,  /* a setting, an argument or an input file is wrong */
  BAROLAG_ERROR_SOLVE = 2,  /* a solve did not converge */
  BAROLAG_ERROR_MEMORY = 3, /* memory ran out, or would */
  BAROLAG_ERROR_WRITE = 4,  /* a file could not be written */
  BAROLAG_ERROR_INSITU = 5, /* an in-situ script or adaptor failed; the simulation is unharmed */
  BAROLAG_INTERRUPTED = 6,  /* the progress callback asked to stop */
  BAROLAG_ERROR_MPI = 7     /* a call to MPI returned an error; the handle can only be destroyed */
} barolag_status;

BAROLAG_API const char *barolag_version(void);

/* ---- Parameters ---- */

typedef struct {
  const char *name; /* "section.key" */
  const char *type; /* number, integer, choice, field, boundary, formula, list, path, date */
  const char *default_value; /* "" if there is none */
  const char *range;         /* "> 0", ">= 1", "1 to 9", "this | that", a list's words, or "" */
  const char *help;
} barolag_parameter;

/* The parameters in the manual's order; NULL past the last. */
BAROLAG_API const barolag_parameter *barolag_parameter_at(size_t index);

/* ---- Cases ---- */

typedef struct barolag_case barolag_case;

/* Returns NULL if memory ran out. */
BAROLAG_API barolag_case *barolag_case_create(void);
BAROLAG_API void barolag_case_destroy(barolag_case *problem);
BAROLAG_API const char *barolag_case_message(const barolag_case *problem);

/* These replace all the settings, or change nothing if they fail. Paths in a file are relative to
 * it; those in a text are relative to `folder`, or to the working folder if that is NULL. */
BAROLAG_API barolag_status barolag_case_read(barolag_case *problem, const char *path);
BAROLAG_API barolag_status barolag_case_read_text(barolag_case *problem, const char *text,
                                                  const char *folder);
/* Writes the settings that were set, with paths that hold from the new place. */
BAROLAG_API barolag_status barolag_case_write(barolag_case *problem, const char *path);

/* `name` is "section.key", "constants.NAME" or "tracers.NAME". A NULL or empty value restores the
 * default, or removes the constant or tracer. Values are checked when the case is used. */
BAROLAG_API barolag_status barolag_case_set(barolag_case *problem, const char *name,
                                            const char *value);
/* The text that was set, else the default; NULL for an unknown name. Valid until the next set. */
BAROLAG_API const char *barolag_case_get(const barolag_case *problem, const char *name);
/* The value of a constant or of a numeric key, unless that is "auto", unset, or uses N. Of a
 * choice, the place of its word in the key's range, from 0. "dimension" is 2 or 3, or 0 if the case
 * has no domain. "xmin", "xmax", ... "zmax" are the domain's bounds. "model.coefficient" is 0 for
 * a ceiling with no pressure law. */
BAROLAG_API barolag_status barolag_case_value(barolag_case *problem, const char *name,
                                              double *value);
/* Rewrites every path in the settings, those of grids too, to hold from any folder. */
BAROLAG_API barolag_status barolag_case_make_paths_absolute(barolag_case *problem);
/* "constants.NAME" for each constant, in order of definition; NULL past the last. */
BAROLAG_API const char *barolag_case_constant_at(const barolag_case *problem, size_t index);
/* The same for "tracers.NAME". */
BAROLAG_API const char *barolag_case_tracer_at(const barolag_case *problem, size_t index);

/* Takes the place of the whole [initial] section; a count of 0 undoes that. The arrays are copied.
 * `velocities` may be NULL, and so may `masses` for a bare diagram. */
BAROLAG_API barolag_status barolag_case_set_particles(barolag_case *problem, size_t count,
                                                      const double *positions, const double *masses,
                                                      const double *velocities);
/* After that: gives the particles the first values of "tracers.NAME", which is added if need be.
 * The array is copied, and lasts until other particles are set. */
BAROLAG_API barolag_status barolag_case_set_tracer(barolag_case *problem, const char *name,
                                                   size_t count, const double *values);

/* Starts the solves from an earlier result; a count of 0 undoes that. The arrays are copied, and
 * either may be NULL. `weights` change only the time taken, of a projection or of a diagram with
 * volumes. From `positions`, which keep their order, a density is quantized in a few rounds. */
BAROLAG_API barolag_status barolag_case_set_guess(barolag_case *problem, size_t count,
                                                  const double *positions, const double *weights);

/* Lets the case's fields use an array as grid(NAME), exactly as they would a file. The value at
 * x = origin[0] + i * spacing[0], y = origin[1] + j * spacing[1] is values[j * columns + i], and
 * NaN is NODATA. The array is copied. 0 columns and 0 rows remove the grid. */
BAROLAG_API barolag_status barolag_case_set_grid(barolag_case *problem, const char *name,
                                                 size_t columns, size_t rows,
                                                 const double origin[2], const double spacing[2],
                                                 const double *values);
/* The same with layers along z: values[(k * rows + j) * columns + i]. */
BAROLAG_API barolag_status barolag_case_set_grid_3d(barolag_case *problem, const char *name,
                                                    size_t columns, size_t rows, size_t layers,
                                                    const double origin[3], const double spacing[3],
                                                    const double *values);

/* Callbacks run on the thread that called the library. Their context must outlive every
 * simulation started from the case. */
typedef double (*barolag_field_function)(void *context, const double point[3], double time);

/* Takes the place of the formula of a parameter of type "field", such as initial.density, or of
 * "tracers.NAME", which is added if need be. */
BAROLAG_API barolag_status barolag_case_set_field(barolag_case *problem, const char *name,
                                                  barolag_field_function field, void *context);
/* The same for a field that never changes. A bed or a potential is then sampled once, and finely.
 */
BAROLAG_API barolag_status barolag_case_set_steady_field(barolag_case *problem, const char *name,
                                                         barolag_field_function field,
                                                         void *context);

/* Fills `values` for so many points, at one time. */
typedef void (*barolag_array_function)(void *context, size_t count, const double *points,
                                       double time, double *values);

/* The same as those two, for a function whose every call is costly. It is asked for many points at
 * once where the solver can foresee them, and else for one. */
BAROLAG_API barolag_status barolag_case_set_array_field(barolag_case *problem, const char *name,
                                                        barolag_array_function field, int is_steady,
                                                        void *context);

typedef double (*barolag_energy_function)(void *context, double density);

/* Takes the place of model.energy: U and, unless NULL, its derivative. */
BAROLAG_API barolag_status barolag_case_set_energy(barolag_case *problem,
                                                   barolag_energy_function energy,
                                                   barolag_energy_function derivative,
                                                   void *context);

/* ---- Simulations ---- */

typedef struct barolag_simulation barolag_simulation;

/* Returns NULL if memory ran out. */
BAROLAG_API barolag_simulation *barolag_simulation_create(void);
BAROLAG_API void barolag_simulation_destroy(barolag_simulation *simulation);
BAROLAG_API const char *barolag_simulation_message(const barolag_simulation *simulation);

/* 0, the default, uses every core. Results do not depend on the count. */
BAROLAG_API void barolag_simulation_set_threads(barolag_simulation *simulation, int threads);

/* Shares the simulation out among the ranks of an MPI communicator, given as MPI_Comm_c2f's result.
 * MPI must be running. Call it before a start. All ranks must then make each call that starts,
 * restores, steps, steers or destroys the simulation, and get the same status. Meshes, saved bytes
 * and the arrays of barolag_case_set_particles are each rank's own share. With
 * MPI_THREAD_SINGLE, which MPI_Init may grant, each rank uses one thread. */
BAROLAG_API barolag_status barolag_simulation_set_communicator(barolag_simulation *simulation,
                                                               int64_t communicator);

/* Called during start and advance with the fraction done. Return nonzero to interrupt. */
typedef int (*barolag_progress_function)(void *context, double fraction);
BAROLAG_API void barolag_simulation_set_progress(barolag_simulation *simulation,
                                                 barolag_progress_function progress, void *context);

/* Places the particles and projects once. The simulation keeps its own copy of the case. */
BAROLAG_API barolag_status barolag_simulation_start(barolag_simulation *simulation,
                                                    const barolag_case *problem);

/* A bare Laguerre diagram of the case's particles in its domain, which cannot be stepped. Give
 * `weights`, or `volumes` (scaled to fill the domain), or neither for the Voronoi diagram. */
BAROLAG_API barolag_status barolag_simulation_start_diagram(barolag_simulation *simulation,
                                                            const barolag_case *problem,
                                                            const double *weights,
                                                            const double *volumes);
/* Gives each point of a bare diagram a mass, as in a snapshot from SPH or N-body. Its `density` is
 * then mass over volume, smoothed over so many rings of neighbours. The array is copied. */
BAROLAG_API barolag_status barolag_simulation_weigh_diagram(barolag_simulation *simulation,
                                                            const double *masses, int rings);

/* One step toward `time`, never past it; repeated calls land on it exactly. After a failure the
 * simulation is as it was before the call, or past a whole step if only its gauges or maps lacked
 * memory. */
BAROLAG_API barolag_status barolag_simulation_step(barolag_simulation *simulation, double time);
/* Steps until `time`. */
BAROLAG_API barolag_status barolag_simulation_advance(barolag_simulation *simulation, double time);

/* Changes model.friction, model.viscosity or constants.NAME during a run. */
BAROLAG_API barolag_status barolag_simulation_steer(barolag_simulation *simulation,
                                                    const char *name, double value);

/* A column of diagnostics.csv ("time", "total_energy", ...), "dimension", "particles", "ranks",
 * "epsilon", "time_step", or a numeric parameter as resolved ("time.end", "constants.NAME"). */
BAROLAG_API barolag_status barolag_simulation_value(barolag_simulation *simulation,
                                                    const char *name, double *value);

/* The names of the columns of diagnostics.csv; NULL past the last. */
BAROLAG_API const char *barolag_simulation_diagnostic_at(const barolag_simulation *simulation,
                                                         size_t index);

/* The ways in which the run has so far been outside what its scheme resolves, each with a cause and
 * a remedy; NULL past the last. New ones are added at the end. A text lasts until the next call. */
BAROLAG_API const char *barolag_simulation_warning_at(barolag_simulation *simulation, size_t index);

/* The times of the case's frames. They need no started simulation. Writes at most `capacity`. */
BAROLAG_API barolag_status barolag_case_frame_times(barolag_case *problem, double *times,
                                                    size_t capacity, size_t *count);

/* The whole state as bytes, from which a simulation of the same case continues to the same bits.
 * The bytes belong to the simulation and last until its next save. */
BAROLAG_API barolag_status barolag_simulation_save(barolag_simulation *simulation,
                                                   const void **bytes, size_t *size);
/* Starts from saved bytes in place of the case's initial condition. */
BAROLAG_API barolag_status barolag_simulation_restore(barolag_simulation *simulation,
                                                      const barolag_case *problem,
                                                      const void *bytes, size_t size);

/* ---- Meshes: flat arrays in the layout of vtkUnstructuredGrid ---- */

typedef enum {
  BAROLAG_CHANNEL_CELLS = 0,
  BAROLAG_CHANNEL_PARTICLES = 1,
  BAROLAG_CHANNEL_DENSITY = 2,
  BAROLAG_CHANNEL_TERRAIN = 3,      /* empty unless the case is shallow water */
  BAROLAG_CHANNEL_GAUGES = 4,       /* a point for each of output.gauges, with its present values */
  BAROLAG_CHANNEL_MAPS = 5,         /* with output.map_cell, a square for each pixel, row by row */
  BAROLAG_CHANNEL_FIELDS = 6,       /* all ranks must ask for this one together, */
  BAROLAG_CHANNEL_FREE_SURFACE = 7, /* and for this one */
  BAROLAG_CHANNEL_WALLS = 8
} barolag_channel;

/* "cells", "particles", ...; NULL past the last. */
BAROLAG_API const char *barolag_channel_name(int channel);

typedef enum { BAROLAG_ON_POINTS, BAROLAG_ON_CELLS, BAROLAG_ON_MESH } barolag_association;
typedef enum { BAROLAG_FLOAT64, BAROLAG_INT64, BAROLAG_TEXT } barolag_type;

typedef struct {
  const char *name;
  barolag_association association;
  barolag_type type; /* BAROLAG_TEXT is one zero-terminated string, on the mesh */
  int components;
  int64_t tuples;
  const void *values;
} barolag_array;

typedef struct {
  int64_t point_count, cell_count;
  const double *points;
  const uint8_t *cell_types; /* VTK's codes; all the cells of a mesh have the same */
  const int64_t *offsets;    /* cell_count + 1 places in `connectivity` */
  const int64_t *connectivity;
  /* Polyhedra only, else NULL. For each cell: its number of faces, then for each face its number
   * of points and the points. */
  const int64_t *faces;
  const int64_t *face_offsets; /* cell_count + 1 places in `faces` */
  int array_count;
  const barolag_array *arrays;
} barolag_mesh;

/* Builds the channel if the state changed. The mesh belongs to the simulation, and stays
 * unchanged until the same channel is asked for in a later state. Points of the particles
 * channel are in the order of their ids, which count the first ones in input order. */
BAROLAG_API barolag_status barolag_simulation_mesh(barolag_simulation *simulation,
                                                   barolag_channel channel,
                                                   const barolag_mesh **mesh);

/* NULL if the mesh has no such array. */
BAROLAG_API const barolag_array *barolag_mesh_array(const barolag_mesh *mesh, const char *name);

/* ---- Optimal transport, for schemes of your own ---- */

typedef struct barolag_transport barolag_transport;

/* These are as for a simulation. */
BAROLAG_API barolag_transport *barolag_transport_create(void);
BAROLAG_API void barolag_transport_destroy(barolag_transport *transport);
BAROLAG_API const char *barolag_transport_message(const barolag_transport *transport);
BAROLAG_API void barolag_transport_set_threads(barolag_transport *transport, int threads);
BAROLAG_API void barolag_transport_set_progress(barolag_transport *transport,
                                                barolag_progress_function progress, void *context);

/* Takes a copy of the case's domain, its initial.density (1 if it has none), its pressure law and
 * scheme.tolerance. */
BAROLAG_API barolag_status barolag_transport_start(barolag_transport *transport,
                                                   const barolag_case *problem);

/* Finds the weights whose cells hold the masses, which are scaled to the density's. It starts from
 * `weights`, or if that is NULL from the last solve of as many points. If `masses` is NULL, the
 * weights are kept as given, or are 0. Bad arguments leave the last cells as they were. */
BAROLAG_API barolag_status barolag_transport_solve(barolag_transport *transport, size_t count,
                                                   const double *positions, const double *masses,
                                                   const double *weights);
/* The same for the density of least energy, by the pressure law. An epsilon of 0 is automatic. */
BAROLAG_API barolag_status barolag_transport_project(barolag_transport *transport, size_t count,
                                                     const double *positions, const double *masses,
                                                     double epsilon, const double *weights);

/* After either: "weight", "mass", "volume", "barycenter", "gradient" and "iterations". After a
 * solve also "second_moment", "cost", and for each face "neighbours", "face_area" and "coupling".
 * After a projection also "density", "pressure", "energy" and "epsilon". The array lasts until the
 * next call. */
BAROLAG_API barolag_status barolag_transport_array(barolag_transport *transport, const char *name,
                                                   const barolag_array **array);
/* The point whose cell has each place, or -1 outside the domain. */
BAROLAG_API barolag_status barolag_transport_locate(barolag_transport *transport, size_t count,
                                                    const double *places, int64_t *points);

/* ---- In situ: Catalyst scripts, through an adaptor that is loaded on demand ---- */

typedef struct barolag_insitu barolag_insitu;

/* Returns NULL if memory ran out. */
BAROLAG_API barolag_insitu *barolag_insitu_create(void);
BAROLAG_API void barolag_insitu_destroy(barolag_insitu *insitu);
BAROLAG_API const char *barolag_insitu_message(const barolag_insitu *insitu);

/* For a simulation with a communicator: give the same one, before the start. All ranks must then
 * make each call, and get the same status and requests. Without one, ParaView takes
 * MPI_COMM_WORLD if MPI is running, so a rank that works alone gives MPI_COMM_SELF. */
BAROLAG_API barolag_status barolag_insitu_set_communicator(barolag_insitu *insitu,
                                                           int64_t communicator);

/* `adaptor` is "paraview", "catalyst2", or NULL for the default. Relative paths that the scripts
 * write go under `output_folder`, which is created if need be, and is the process's working folder
 * while they run. After BAROLAG_ERROR_INSITU the scripts that did load still run. ParaView starts
 * only once in a process. */
BAROLAG_API barolag_status barolag_insitu_start(barolag_insitu *insitu, const char *adaptor,
                                                const char *const *scripts, size_t script_count,
                                                const char *output_folder);

enum { BAROLAG_REQUEST_CHECKPOINT = 1, BAROLAG_REQUEST_STOP = 2 };

/* Shows the present state to the scripts and applies what a Live viewer steered. `requests` may
 * be NULL. A failed script is reported once and dropped; the others go on. */
BAROLAG_API barolag_status barolag_insitu_execute(barolag_insitu *insitu,
                                                  barolag_simulation *simulation, int *requests);
/* Runs the scripts' finalizers, which may read channels: call it before the simulation goes. */
BAROLAG_API barolag_status barolag_insitu_finish(barolag_insitu *insitu);

#ifdef __cplusplus
}
#endif

#endif
