/* The exact solutions of the verification cases. */
#ifndef BL_VERIFY_EXACT_H
#define BL_VERIFY_EXACT_H

enum { BL_MOST_EXACT_PARAMETERS = 6 };

/* What a solution reads from its case. */
typedef struct {
  int dimension;
  double start;
  double value[BL_MOST_EXACT_PARAMETERS];
} bl_exact_setting;

typedef struct {
  /* The case's parameters that fill bl_exact_setting.value, in order. */
  const char *parameters[BL_MOST_EXACT_PARAMETERS];

  double (*density)(const bl_exact_setting *setting, const double x[3], double time);
  /* Moves a point from the start to `time`. NULL if there is no closed form. */
  void (*move)(const bl_exact_setting *setting, double x[3], double time);
  /* Kinetic plus internal energy. NULL unless the paper tabulates it. */
  double (*energy)(double time);
  /* The mass that has left since the start. NULL unless it is known. */
  double (*outflow)(const bl_exact_setting *setting, double time);
  double middle; /* the x about which the centre of mass swings */
  double period; /* the side of a periodic box, else 0 */
} bl_exact_solution;

extern const bl_exact_solution bl_exact_porous, bl_exact_expansion, bl_exact_rotation;
extern const bl_exact_solution bl_exact_ritter, bl_exact_stoker, bl_exact_lake;
extern const bl_exact_solution bl_exact_thacker_planar, bl_exact_thacker_radial;
extern const bl_exact_solution bl_exact_barenblatt, bl_exact_heat, bl_exact_fokker_planck;
extern const bl_exact_solution bl_exact_vortex, bl_exact_high_friction, bl_exact_expansion_3d;
extern const bl_exact_solution bl_exact_beach, bl_exact_ripple, bl_exact_ocean, bl_exact_sound;
extern const bl_exact_solution bl_exact_gresho, bl_exact_long_spread;
extern const bl_exact_solution bl_exact_channel, bl_exact_rain, bl_exact_bump, bl_exact_pulse;
extern const bl_exact_solution bl_exact_geostrophic;

typedef struct {
  double position;
  double depth_behind, depth_ahead;
} bl_bore;

/* Takes the setting of bl_exact_stoker. */
bl_bore bl_exact_bore(const bl_exact_setting *setting, double time);

/* The height that the wave of bl_exact_beach runs up to, and the beach's height at a place. */
double bl_exact_run_up(const bl_exact_setting *setting);
double bl_exact_beach_height(const bl_exact_setting *setting, double x);

/* The speed of waves in the deepest water; takes the setting of bl_exact_lake. */
double bl_exact_wave_speed(const bl_exact_setting *setting);

#endif
