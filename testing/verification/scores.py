"""The scoreboard's cases that `barolag verify` does not have, and how far a run is from the answer
that each file of testing/data/cases states. An error is a share."""

import math

import numpy as np

from command import ROOT, vectors

FOLDER = ROOT / "testing" / "data" / "cases"
G = 9.81
CURRENT = 1  # in m/s: a false current in still water is measured against a real tide's


def gauge(run, index, column):
    rows = run.gauges[run.gauges["gauge"] == index]
    return rows["time"], rows[column]


def speeds(run):
    return np.linalg.norm(vectors(run.final, "velocity_"), axis=1)


def total(column, exact):
    return lambda run: abs(run.diagnostics[column][-1] / exact - 1)


def last_readings(*exact, rest=0):
    return lambda run: max(abs((gauge(run, k, "density")[1][-1] - rest) / value - 1)
                           for k, value in enumerate(exact))


def wave(run, exact, where=True):
    """Against the wave's own height, over the cells."""
    final = run.final[where & np.ones(len(run.final), bool)]
    still, rise = exact(final["barycenter_x"])
    return (final["volume"] @ abs(final["density"] - still - rise)) / (final["volume"] @ abs(rise))


def shelf(run):
    """Green's law gives the height on the shelf."""
    surface = run.gauges["surface"][run.gauges["time"] == run.gauges["time"][-1]]
    return abs(surface[0] / 0.15 - 1)


def uplift(run):
    return abs(gauge(run, 0, "surface")[1].max() / 0.5 - 1)


def focusing(run):
    time, density = gauge(run, 0, "density")
    return abs(time[np.argmax(np.append(density[:-1], 1) > 0)] / 0.366 - 1)


def kramers(run):
    mass = run.final["mass"]
    return abs(mass[run.final["x"] > 0].sum() / mass.sum() / 0.094 - 1)


def sloshing(run):
    d = run.diagnostics
    turn = np.flatnonzero((d["momentum_x"][:-1] > 0) & (d["momentum_x"][1:] < 0))[-1]
    return abs(d["time"][turn] / (1.5 * 1.18) - 1)


def dry_share(run):
    """Of the box less five pillars, all of which is wet."""
    return max(0, 1 - run.final["volume"].sum() / (18 - 5 * math.pi * 0.22**2))


def energy_rise(run):
    energy = run.diagnostics["total_energy"]
    return max(0, (np.diff(energy) / energy[1:]).max())


def level(depth):
    return lambda run: run.density_error(lambda at, t: depth)


def outside(values, low, high):
    return max(0, np.max(values) / high - 1, 1 - np.min(values) / low)


def late_pressures(run):
    """On the wall at 80 mm, in rho g H, from t = 5.5 to 7."""
    time, pressure = gauge(run, 2, "pressure")
    return pressure[time >= 5.5 * math.sqrt(0.3 / G)] / (1000 * G * 0.3)


def impact(run):
    """Against the range that was measured."""
    return outside(late_pressures(run), 0.46, 0.83)


def pond(run):
    """It is 0.5 deep at first, and all the rain on its hollow would add under 0.15."""
    return max(total("mass_in", 10000)(run), outside(run.gauges["density"][-1], 0.5, 0.65))


def still_profile(run):
    still = run.final["barycenter_x"] > 5
    return abs(run.final["density"][still] / 0.05 - 1).mean()


THEIS = last_readings(-0.671, -0.400, -0.166, rest=20)

# name: the two sizes, the error, and settings
CASES = {
    "showers": ((100, 400), total("mass", 8000), {}),
    "manhole": ((250, 1000), total("mass", 360), {}),
    "hydrograph": ((125, 500), total("mass_in", 6000), {}),
    "pond_and_rain": ((500, 2000), pond, {"output.gauges": "500 500"}),
    "thin_well": ((1000, 4000), THEIS, {}),
    "refined_well": ((500, 2000), THEIS, {}),
    "tide_at_rest": ((175, 700), lambda run: speeds(run).max() / CURRENT, {}),
    "sea_and_dam": ((1000, 4000),
                    lambda run: speeds(run)[run.final["x"] > 6000].max(initial=0) / CURRENT, {}),
    "scour_hole": ((450, 1800), lambda run: abs(run.gauges["surface"]).max(), {}),
    "uplift": ((1000, 4000), uplift, {}),
    "shelf": ((2500, 10000), shelf, {"output.gauges": "267500 1500"}),
    "rain_valley": ((625, 2500), last_readings(0.68, 0.81), {}),
    "two_basins": ((500, 2000), lambda run: wave(
        run, lambda x: (4, 0.002 * np.cos(math.pi * x / 30)), run.final["y"] < 20.5), {}),
    "pillars": ((1000, 4000), dry_share, {"time.end": 1.33}),
    "still_profile": ((1250, 5000), still_profile, {}),
    "long_rest": ((100, 400), level(0.2 + 0.3 * 0.6 / (2 - math.pi * 0.15**2)), {"time.end": 4000}),
    "kramers": ((125, 500), kramers, {}),
    "focusing": ((1000, 4000), focusing, {}),
    "energy_rises": ((250, 1000), energy_rise, {}),
    "fast_diffusion": ((125, 500), level(math.pi / 32), {"time.end": 3}),
    "water_under_air": ((250, 1000), sloshing, {"time.end": 2.1}),
    "impact": ((200, 800), impact, {})}
