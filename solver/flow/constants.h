/* Every tuned constant of the particle scheme, with its reason. h is a cell's width, c the speed of
 * sound, k a wavenumber and omega a frequency.
 *
 * In brackets is a case that fails, or is clearly worse, with the constant's heuristic switched
 * off. It is one of `barolag verify` or of the scoreboard, or a test in testing/verification. A
 * constant without one is a size that its mechanism cannot do without, or changes only the speed.
 */
#ifndef BL_CONSTANTS_H
#define BL_CONSTANTS_H

/* ==== Epsilon ==== */

/* The paper's rule: epsilon = factor |S|^(2/d) N^(-1/d) / c^2. */
static const double classic_euler_factor = 0.1, classic_gradient_factor = 0.4;
/* epsilon omega^2 over (h k)^(2/3): for waves, and for waves that leave by an open side, which
 * reflects half of that. Half or twice as much changes errors by less than half. [test_open_water:
 * a wave comes in] */
static const double wave_factor = 0.5, leaving_wave_factor = 0.25;
/* The same for the rate of deformation. [test_demo: the lens] */
static const double deformation_factor = 0.7;
/* Above that epsilon c^2 k^2, particles lag their cells, so epsilon omega^2 is held to this h k.
 * [gresho_0.3] */
static const double least_lagging = 0.1, lag_factor = 0.85;
/* epsilon times the curvature of a force. At 1 the sites of neighbours cross, and the fluid jams.
 * [stoker] */
static const double most_folding = 0.4;
/* The least epsilon c^2 / h^2. Below 0.08 the fluid falls into drops, and it is rough well before.
 * [test_defaults: the thin layer] */
static const double reach_for_jumps = 2.5, reach_for_waves = 0.5;
/* Dry gaps open where h^2 / (epsilon U') is above the first. epsilon rises to at most the second
 * times its least to close them, for all but the third share of the mass. [test_defaults: the thin
 * layer] */
static const double gap_ratio = 7, most_for_gaps = 16, thin_share = 0.02;
/* Shocks with this share of the waves keep epsilon at its least, or they would widen and raise it.
 * [stoker] */
static const double leading_fronts = 0.1;
/* epsilon (speed / h)^2 of an impact, which must be stopped within a cell. [test_sharp: streams
 * collide] */
static const double impact_factor = 0.5;
/* In h^2 / c^2: the least that coming waves ask for, since a table's corners look like short ones.
 * [wave_train] */
static const double reach_for_coming_waves = 4;
/* In h^2 / u^2 and h^2 / c^2. In a stream, more only lets a boundary's noise travel as long waves.
 * [channel] */
static const double stream_factor = 2, reach_for_streams = 16;
/* In widths: how far a slope may shift the sites of a film, and of an incompressible fluid. [rain,
 * tank] */
static const double most_open_shift = 2, incompressible_shift = 1;
/* In h^2 / u^2: lowering epsilon heats an incompressible fluid, and a splash would boil it. A full
 * domain has no splashes, and takes at most the second times the cells across it. [impact,
 * taylor_green] */
static const double least_incompressible = 12, least_full = 0.15;
/* epsilon stays while within the band of the wanted one, which keeps the weights smooth in time.
 * [beach; test_sharp: an implosion] */
static const double epsilon_band = 1.3, epsilon_pace = 1.15;
/* A change upsets a well-balanced start, so the band widens by this times its share of the energy.
 * [ocean] */
static const double balance_caution = 10;
/* A squared Mach number that is the solver's tolerance, and the most that sound is slowed. */
static const double stillness = 1e-12, least_wave_rate = 1e-10;
/* Of the most energy that there has been. A tank would follow its last ripples for ever.
 * [test_endings: a tank, with most_slowing_for_guess] */
static const double spent_motion = 3e-4;
/* A cell that a wall cuts loses the digits that epsilon c^2 / h^2 has, and Newton then stalls.
 * [test_endings: a tank] */
static const double rounding_margin = 300, least_rounding_limit = 1000;
/* epsilon omega^2 that is assumed of given particles, until their first step. */
static const double first_wave_rate = 0.05;
/* In h^2 / epsilon: the squared speed of the scheme's shortest waves, however fast sound is.
 * [gresho] */
static const double fastest_signal = 9;
/* A new epsilon is for at most this many of the present steps, or a share of one that fails.
 * [test_forcing] */
static const double most_fresh_lengthening = 10, fresh_epsilon_cut = 4;

/* ==== The step ==== */

/* In sqrt(epsilon), under half of what is stable; and in epsilon, where the leading error vanishes.
 */
static const double swinging_step = 0.7, creeping_step = 1.25;
/* Of a width, that neighbours may slide in the mean. The fastest may be so many times quicker. [a
 * small, fast bullet] */
static const double most_slide = 0.4, outlier_allowance = 6;
/* In squared spacings: narrower cells count as this wide for that. */
static const double narrowest_cell = 0.01;
/* The step times the rate at which Manning's friction changes, and times Coriolis's f.
 * [test_friction: dams break; geostrophic with a large f] */
static const double most_braking = 0.15, most_turning = 1;
/* Braking does not count within this share of a balance, or if it takes under this many widths.
 * [rain] */
static const double near_balance = 0.25, least_braking_way = 0.5;
/* Of the step that the last exchange allowed, so that the next is seldom planned twice. */
static const double exchange_margin = 0.9;
/* Of the time from the start. A dry flow would otherwise step over a shower. */
static const double longest_dry_step = 0.01;
/* A halved step regains its length in three. Births fail steps of any length, so it has a least.
 * [test_tracers: a goal is steered] */
static const double regained_caution = 1.25, least_open_caution = 0.1;
/* Counts of halvings after a failure. A shorter step is far cheaper than a cold start. */
enum { COLD_FROM = 5, PATIENT_FROM = 10, MOST_SHORTENINGS = 12 };
/* After a much shorter step, Adams-Bashforth's difference of two velocities is mostly noise. */
static const double most_step_ratio = 4;
/* Of a cell's neighbours, before they have drifted apart in memory; an order that damps noise. */
enum { CHANGES_PER_SORT = 20, SAFE_ORDER = 2 };

/* ==== The stages ==== */

/* The first solve stops at this share of its error, unless epsilon c^2 / h^2 is over the second. */
static const double gain_for_guess = 0.3, most_slowing_for_guess = 1e4;
/* Of the guess, what comes from the neighbours. A half keeps two close particles from attracting.
 * [gresho] */
static const double mixed_share = 0.5;
/* Of the distance between two sites: the most that the guess may bring them together. [rain,
 * fast_diffusion] */
static const double most_guessed_fold = 0.5;
/* Neighbours nearly on a line tell nothing of the slope across it, so their spread gets this much.
 */
static const double least_spread = 0.03;
/* In epsilon c^2: the squared width from which a cell's gas gathers about its site. */
static const double widest_even_cell = 4;

/* ==== Dissipation ==== */

/* One explicit pass can do little more than this viscosity, or exchange this share of a cell. */
static const double viscosity_per_pass = 0.5, most_load = 2.0 / 3;
enum { MOST_VISCOUS_PASSES = 64, SQUEEZE_ROUNDS = 4 };
/* A peak of compression is a whole shock at the first, above noise and a share of the curl.
 * [vortex] */
static const double full_squeeze = 0.01, quiet_squeeze = 0.001, curl_squeeze = 0.15;
/* A closing speed counts as sudden from this Mach number, and wholly from twice as much. */
static const double sudden_mach = 0.5;
/* In widths, up to which neighbours touch; and of a whole side's load, from which a wall does. A
 * wall that counted at once would make results hang on rounding. [test_units] */
static const double touching_distance = 1.5, leaning_share = 0.25;
/* Of a layer of cells across the fluid. Fewer impacts count for less, as a splash does.
 * [test_sharp: an implosion] */
static const double least_impact_layer = 0.25;
/* In c^2 sqrt(epsilon), against ringing: in any shock, and more with each Mach number up to the
 * third. [pillars; test_sharp: an implosion] */
static const double weak_viscosity = 1, strong_viscosity = 8, most_viscous_mach = 4;
/* In widths: the most of c sqrt(epsilon) that counts there, or a slow flow's noise sets off a vast
 * viscosity. [geostrophic] */
static const double most_viscous_reach = 3;
/* In speed times distance. A quarter as much lets particles through a Mach 20 shock. [test_sharp:
 * streams collide] */
static const double impact_viscosity = 0.5;
/* The velocity filter's rates, in 1 / sqrt(epsilon). Drawing takes a little from long waves too, so
 * it fades below that rate of exchange, but for so many smoothing lengths from an open boundary.
 * [lake_open, channel, rain] */
static const double evening_rate = 1, drawing_rate = 0.6, full_stirring = 0.7, exposed_reach = 4;

/* The dashpot against ringing: its rate in 1 / sqrt(epsilon), and the time of its trend in
 * sqrt(epsilon). [impact] */
static const double dashpot_rate = 0.7, dashpot_memory = 1;
/* Of a liquid's squared speed: the least impact that starts it, which spares smooth flows.
 * [ellipse] */
static const double hard_impact = 0.1;

/* ==== Mobility, growth and wells ==== */

/* Across a cell; and in spacings, the most of a Gaussian's cell that counts as its width. */
enum { MOBILITY_SAMPLES = 8 };
static const double widest_span = 2;
/* The step times the rate of growth, and the weight of the pressure at the step's end in that rate.
 * A half would leave stiff growth ringing. [tumour] */
static const double most_growth = 0.2, implicit_growth = 0.55;
/* Of a growth that changes in time: its samples in a step, the share of the mass that its change
 * may be worth in one, and in epsilon the shortest step that this asks for. [test_porous: a dose]
 */
enum { GROWTH_SAMPLES = 4 };
static const double most_dose = 0.01, shortest_for_pulse = 1e-4;
/* In smoothing lengths: from there on, the pressure about a well is right. [test_porous: Theis] */
static const double well_reach = 3;

/* ==== Interactions ==== */

/* In spacings: the ball in which W is softened, and from where its bends count as stiffness. */
static const double softening_radius = 0.5, nearest_bend = 0.7;
/* The ball, and so the energy, stays until the fluid has contracted this far. [test_interaction: a
 * blow-up] */
static const double most_contraction = 1.5;
/* The density over the first, beyond which a collapse has too few particles to follow it. */
static const double blown_up = 1e3;

/* ==== The start ==== */

/* The share of the mass that must move to reach rest. With more, light cells would be crushed.
 * [high_friction] */
static const double gentle_unrest = 0.1;
/* Of the room under a ceiling. Masses from a file have few digits. */
static const double nearly_full = 1e-6;
/* A liquid leaves room for a surface, and for water has 0.96 to 1.06 times its own density. */
static const double most_liquid_fill = 0.98, least_liquid_load = 0.75, most_liquid_load = 1.5;
/* In widths: the ground's spline. With 1, the kink at the foot of a beach stirs the water. */
static const double smoothing_widths = 1.5;
/* An open flow keeps sharper bends, or a river's bed fills in. With 16 a thin levee leaks. */
static const double open_sharpness = 6;
/* In c^2: how far above its level a gas still matters, and the least step in the ground. [a gas at
 * a high step; test_sharp: over a step] */
static const double gas_margin = 10, least_step = 0.05;
/* Levelling looks this many spline widths from a step, within this cosine of downhill. It gives the
 * step itself that weight, and may change the mass by that share. */
static const double step_reach = 4, least_downhill = 0.5, ridge_weight = 0.1,
                    most_levelled_mass = 0.1;
/* Of a cell's depth: a lower cliff is the error of extrapolating a shore. [ritter] */
static const double least_cliff = 0.5;
/* A jump's influence, below which the exact acceleration is trusted. */
static const double least_doubt = 0.01;
/* Masses are fitted where the density is within this share, and the weight within that of h^2. */
static const double most_misfit = 0.02, most_weight_change = 0.2;
/* A fit leaves 0.4 of the misfit. The filter takes out waves of five cells, and 1% of twenty.
 * [lake] */
enum { FITTING_ROUNDS = 8, LEVEL_FILTER_ROUNDS = 24, MOST_FIRST_ITERATIONS = 20, JUMP_SAMPLES = 8 };
/* In 1 / epsilon. With half as much, a lake's shore creeps. [lake] */
static const double brace_stiffness = 0.4;
/* The balance fades by e over the strain at which neighbours change places, and its last bit at
 * once. [expansion_auto] */
static const double fading_strain = 0.3, least_balance_weight = 0.02;
/* Rain may cover this many times the particles that were asked for, or so many cells in any case.
 * [pond_and_rain] */
static const double most_rained_cells = 2, free_rained_cells = 1000;

/* ==== Open boundaries ==== */

/* In widths: the widest face, and how far the fluid may pass one in a step. */
static const double widest_face_2d = 0.45, widest_face_3d = 0.7, most_passage = 0.6;
/* In widths: fluid that is this near to a point has reached it. */
static const double usual_reach = 0.85;
/* Of the typical density: thinner fluid hardly limits the step; a larger misreading is a jump.
 * [test_open_water: a level keeps a lake] */
static const double thin_density = 1e-3, most_misreading = 0.03;
/* A slope goes on beyond an open side if it gives a stream of at least this Froude number.
 * [channel] */
static const double least_froude = 0.03;
/* The way over which a wrong pressure is made up: in smoothing lengths for a gradient flow, which
 * is unstable with half as much, and in widths for an incompressible fluid. */
static const double seepage_reach = 1.5, outfall_reach = 2;
/* As a cell at the boundary is stretched, those behind it thin by about this share of its gain.
 * [pulse] */
static const double boundary_cell_share = 0.15;
/* The depths from which outflow is taken. [channel] */
enum { OUTFLOW_SAMPLES = 2 };

/* ==== Sources, births and resizing ==== */

/* In widths: a cell that reaches no further takes all that falls on it. */
static const double compact_reach = 1.2;
/* A drain takes at most this share of a cell in a step, unless that is nearly dry. */
static const double most_drained = 0.5, nearly_dry = 0.05;
/* Of a typical particle, and of what is soon to come: less is a Gaussian's endless tail. */
static const double least_birth = 1e-6, least_prelude = 1e-10;
/* The cells that a new particle's waves may cross in a step. */
static const double most_spreading = 1.5;
/* For a new weight: a compact cell's mean squared radius in h^2, and a lone drop's factor. [rain]
 */
static const double cell_spread = 0.16, lone_drop_factor = 0.8;
/* The typical density follows once the mean one is this many times as much. [manhole] */
static const double most_deepening = 2;
/* Of the intended volume. Half of the second is well above the first, so none goes to and fro. */
static const double merging_volume = 0.45, splitting_volume = 1.6;
/* They vary by these shares, or a whole row would change at once and send out a wave. [rain] */
static const double merging_stagger = 0.5, splitting_stagger = 0.2;
/* In widths: the furthest that a particle is merged from. */
static const double merging_reach = 1.5;
/* Of the typical density: a gas that streams into a vacuum is not split below it. [an isothermal
 * gas that streams into a vacuum] */
static const double least_split_gas = 1e-3;
/* In intended volumes: a smaller cell has no room for dry land, whatever is wet of it. [rain] */
static const double enclosed_volume = 2;
/* Cells that keep this much of a well-balanced start are not resized. [lake_open] */
static const double peaceful_weight = 0.9;
/* For speed: shares of the rows that a rank may have too many, and that are placed one by one. */
static const double most_imbalance = 0.1, most_placed = 0.05;
enum { SPARE_ROWS = 50 };

/* ==== Gauges, maps and smooth fields ==== */

/* In widths. The corners of a regular cell are up to 0.25 beyond a ball of its volume, and those of
 * a usual one a little more. [test_fields: a porous medium has no holes] */
static const double widest_filled_gap = 0.4;
/* Of the density. Neighbours scatter by up to a tenth, so a larger jump is a front. [test_fields: a
 * dam] */
static const double most_scatter = 0.25;
/* The squared changes from smoothing noise fall as the third power of the round, so by this much in
 * the twelfth. [test_fields: vorticity] */
static const double fall_of_noise = 0.78;
enum { MOST_SWIRL_ROUNDS = 12 };
/* In widths: a cell whose U' would fall to 0 within this is at a front. Above that P' / U', which
 * is m - 1, the density ends so steeply that the cell's own ball is the better front. [focusing] */
static const double farthest_front = 2, steepest_front = 2.5;
/* In c^2: results show the given bed up to this difference from its spline. */
static const double least_shown_rise = 0.004;
/* Water is still if it is even to this share of its depth, and a film below that of the relief. */
static const double still_unevenness = 0.05, film_share = 0.05;

/* ==== When to warn. These change no result; model/warnings.c has the limits of the amounts. ====
 */

/* epsilon omega^2 at which waves are 6% slow; a gradient flow soon forgets, and bears more. */
static const double most_smoothing = 0.5, most_creeping_smoothing = 1;
/* Squared Mach numbers: the solver's tolerance, motion that can be seen, and the faint jostling of
 * neighbours, whose (h k)^2 is over the fourth. The fifth, of the peak, is noise left behind. */
static const double calm_mach = 1e-13, stirred_mach = 1e-6, faint_mach = 1e-5,
                    jostling_coarseness = 0.4, least_motion = 0.1;
/* The paper's schemes stir a fluid at c / 100, which matters below this squared Mach and unrest. */
static const double noisy_mach = 0.01, noisy_unrest = 0.01;
/* In c^2: a step above what the spline rises in so many widths, and a hollow that it fills. */
static const double least_unseen_step = 0.25, seen_widths = 3, most_filling = 0.4,
                    jamming_fold = 0.9;
/* The hardest impact that is stopped: a Mach number, and widths in the time sqrt(epsilon). */
static const double most_impact_mach = 45, most_impact_widths = 10;
/* In widths: a narrower gap is as good as closed, and a wider one holds a cell. */
static const double least_gap = 1e-3, most_gap = 0.7;
/* A wave this steep breaks instead of lagging; the cells' error in (h k)^2; shear that is no front.
 */
static const double strong_wave = 0.1, coarse_wave_factor = 0.75, least_shear = 0.7;
/* A body is quiet below this share of the most squared speed, if that is over the second in c^2. */
static const double quiet_share = 1e-3, least_violence = 1e-2;
/* Of the domain: all of it. */
static const double covered_share = 0.9999;
/* Of the typical density: shallows, where particles of equal mass are six times as far apart. */
static const double least_shallow = 1e-3, most_shallow = 0.03;
/* The squared width of a cell over that of a growing rim; and the least growth in a step, as a
 * share of the mass, that is judged. */
static const double thinnest_rim = 0.3, least_rim_growth = 1e-3;
/* Of the flow's speed: the most sound that a liquid's start may have. */
static const double most_sound = 0.05;
/* Fluid is not judged while it gains this share in a step, or has thinned to that share. */
static const double fleeting_gain = 0.01, fleeting_density = 0.2;
/* Fewer particles cost too little to warn of. */
static const double least_multitude = 2e4;
/* A step crawls below these shares of the crossing time and of the mean step, for so many in a row.
 */
static const double crawling_share = 0.01, crawling_fall = 0.1, least_crawl = 50;
/* It has stalled below this share, unless the end is so few steps away. */
static const double stalled_share = 1e-4, most_stalled_steps = 1e5;
/* It also keeps shrinking if twice the steps gain hardly more time, so many times in a row. */
static const double least_doubling_gain = 1.1, least_doublings = 3;
enum { FIRST_DOUBLING = 64, INSPECTIONS_PER_DOUBLING = 8 };

#endif
