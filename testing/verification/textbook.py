"""Textbook problems for the scoreboard, which have had no say in any warning's limit."""

import math

import numpy as np

from command import vectors
from scores import CURRENT, speeds

BOX = "[output]\nframes = 0\n[domain]\nbox = "


def change(exact, rest):
    """The error of the density, as a share of its exact difference from the state of rest."""
    def error(run):
        final = run.final
        wanted = exact(final["barycenter_x"], final["barycenter_y"])
        volume = final["volume"]
        return volume @ abs(final["density"] - wanted) / (volume @ abs(wanted - rest))
    return error


def swirl_error(run):
    x, y = vectors(run.final).T
    exact = 0.1 * np.exp((1 - x**2 - y**2) / 2) * np.array([-y, x])
    return np.linalg.norm(vectors(run.final, "velocity_").T - exact) / np.linalg.norm(exact)


def exponential_integral(u):
    steps = np.linspace(0, 12, 6001)
    return np.exp(-u * np.exp((steps[1:] + steps[:-1]) / 2)).sum() * steps[1]


def line_source_error(run):
    exact = exponential_integral(0.15**2 / (4 * 0.02)) / (4 * math.pi) * 0.1
    return abs((run.gauges["density"][-1] - 1) / exact - 1)


def boltzmann(x, y):
    return np.exp(-np.cos(6 * math.pi * x)) / np.i0(1)


def shoaling_error(run):
    return abs(run.gauges["surface"].max() / (0.001 * 0.25**-0.25) - 1)


# name: the two sizes, the error, the cause if it is wrong, and the case
CASES = {
    # Merian's fourth mode, after three periods.
    "seiche": ((200, 3200), change(lambda x, y: 1 + 1e-3 * np.cos(4 * math.pi * x), 1), "waves",
               BOX + "0 1 0 0.1\n[model]\ngravity = 1\n[time]\nend = 1.5\n"
               "[initial]\ndensity = 1 + 1e-3*cos(4*pi*x)\n"),
    # D'Alembert's wave, sent in at one end.
    "wave_train": ((400, 6400), change(
        lambda x, y: 1 + 1e-3 * np.sin(math.pi * np.maximum(0, 7 - x) / 2)**2, 1), "waves",
        BOX + "0 8 0 0.4\n[model]\ngravity = 1\n[time]\nend = 7\n[initial]\ndensity = 1\n"
        "[boundary]\nxmin = wave(1e-3*sin(pi*t/2)^2)\n"),
    # Green's law, from the depth 1 to a quarter of it.
    "shoaling": ((600, 6000), shoaling_error, "waves",
                 BOX + "0 60 0 1\n[model]\ngravity = 1\nbed = -1 + 0.75*min(1, max(0, x - 10)/40)\n"
                 "[initial]\ndensity = 0.001*exp(-(x - 5)^2/2) - bed\n"
                 "velocity_x = 0.001*exp(-(x - 5)^2/2)\n[time]\nend = 68\n"
                 "[output]\ngauges = 51 0.5\n"),
    # A steady vortex in cyclostrophic balance.
    "swirl": ((500, 8000), swirl_error, "eddies",
              BOX + "-4 4 -4 4\n[model]\ngravity = 1\n[time]\nend = 20\n[initial]\n"
              "density = 1 - 0.005*exp(1 - x^2 - y^2)\nvelocity_x = -0.1*y*exp((1 - x^2 - y^2)/2)\n"
              "velocity_y = 0.1*x*exp((1 - x^2 - y^2)/2)\n"),
    # Dupuit and Forchheimer's mound under recharge, between two ditches.
    "mound": ((200, 800), change(lambda x, y: np.sqrt(1 + 4 * x * (1 - x)), 0), "waves",
              BOX + "0 1 0 0.2\n[model]\nflow = gradient\ncoefficient = 1\nsource = 8\n"
              "[boundary]\nxmin = level(1)\nxmax = level(1)\n[initial]\ndensity = 1\n"
              "[time]\nend = 0.4\n"),
    # Kelvin's line source of heat.
    "line_source": ((400, 6400), line_source_error, "well",
                    BOX + "-1 1 -1 1\n[model]\nflow = gradient\nexponent = 1\ncoefficient = 1\n"
                    "source = 0.1/(pi*1e-4)*(hypot(x, y) < 0.01)\n[initial]\ndensity = 1\n"
                    "[time]\nend = 0.02\n[output]\ngauges = 0.15 0\n"),
    # Boltzmann's distribution in a washboard.
    "washboard": ((100, 1600), change(boltzmann, 0), "rounded",
                  BOX + "0 1 0 0.1\n[model]\nflow = gradient\nexponent = 1\ncoefficient = 1\n"
                  "potential = cos(6*pi*x)\n[initial]\ndensity = 1\n[time]\nend = 0.03\n"),
    # Delestre and others' lake at rest over a bump, with its level held at one end.
    "held_lake": ((200, 800), lambda run: speeds(run).max() / CURRENT, "noise",
                  BOX + "0 25 0 2\n[model]\ngravity = 9.81\nbed = max(0, 0.2 - 0.05*(x - 10)^2)\n"
                  "[boundary]\nxmax = level(0.5)\n[initial]\ndensity = 0.5 - bed\n"
                  "[time]\nend = 100\n")}
