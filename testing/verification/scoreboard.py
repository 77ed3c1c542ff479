"""Runs every case with a known answer at two sizes, and sets its error beside its warnings.

    scoreboard.py [tuning | report | textbook | NAME]...

The status is 1 unless, on the report half, nine in ten runs that are over 10% wrong warn of the
true cause, and at most one in five that are within 2% warn at all.
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import scores
import textbook
from command import Run, barolag

WRONG, RIGHT = 0.1, 0.02

# A word for each warning, and a part of its text.
WARNINGS = {
    "waves": "waves that are too short", "eddies": "eddies or shear", "drops": "are drops",
    "shallows": "so shallow", "step": "a step in the bed", "hollows": "lies in hollows",
    "filled": "over holes in the bed", "rounded": "are rounded off", "well": "source is narrower",
    "noise": "nothing drives it", "holes": "has fallen dry", "body": "a separate body",
    "wider": "cells are made wider", "shocks": "faster than the scheme can stop",
    "streams": "both narrow and steep", "ponds": "ponds or ditches"}

# Those of `barolag verify`, with the larger size. The smaller has a quarter of the particles. The
# error is the largest in the command's table.
VERIFIED = {
    "expansion_auto": 256, "porous_auto": 256, "ritter": 625, "stoker": 625, "thacker_planar": 625,
    "thacker_radial": 625, "lake": 625, "beach": 2500, "ripple": 625, "ocean": 2500, "channel": 625,
    "bump_subcritical": 625, "bump_transcritical": 625, "bump": 625, "pulse": 2500,
    "lake_open": 625, "rain": 625, "geostrophic": 2500, "barenblatt_1.5": 256, "barenblatt_3": 256,
    "long_spread": 500, "heat": 256, "fokker_planck": 256, "vortex": 625, "gresho": 1024,
    "gresho_0.3": 1024, "sound": 1024, "high_friction": 256, "taylor_green": 625, "tank": 625,
    "slosh": 625, "ellipse": 625, "packing": 625, "swarm": 625, "keller_segel": 625,
    "keller_segel_2": 625, "polytrope": 300, "barenblatt_3d": 512, "expansion_3d": 512,
    "heat_3d": 512}

REPORTED = [*list(VERIFIED)[1::2], "rain_valley", "sea_and_dam", "shelf", "two_basins", "thin_well",
            "focusing", "impact", "hydrograph", "pond_and_rain", "still_profile", "long_rest"]
TUNED = [name for name in [*VERIFIED, *scores.CASES] if name not in REPORTED]

# What makes a case wrong when it is, if that is not simply waves on too few cells.
CAUSES = {
    "gresho": {"eddies"}, "gresho_0.3": {"eddies"}, "taylor_green": {"eddies"},
    "geostrophic": {"eddies"}, "vortex": {"eddies"}, "lake": {"rounded"}, "kramers": {"rounded"},
    "rain_valley": {"streams"}, "thin_well": {"well"},
    "refined_well": {"well"}, "sea_and_dam": {"body"},
    "two_basins": {"body"}, "scour_hole": {"filled"}, "pillars": {"holes"},
    "swarm": {"drops"}, "impact": {"eddies"}, "pond_and_rain": {"ponds"}}
CAUSES.update({name: {case[2]} for name, case in textbook.CASES.items()})


class Score(NamedTuple):
    name: str
    size: int
    error: float
    warnings: set

    def warns_truly(self):
        return bool(self.warnings & CAUSES.get(self.name, {"waves"}))


def word_for(text):
    return next((word for word, part in WARNINGS.items() if part in text), "other")


def score(name, size):
    if name in VERIFIED:
        done = barolag("verify", name, "--particles", size, "--threads", 1,
                       "--set", "initial.seed=0")  # a setting turns the command's own checks off
        errors = done.stdout.splitlines()[2].split()[3::2]
        error = max(0 if text == "-" else float(text) for text in errors)
        warnings = done.stderr.splitlines()
    elif name in textbook.CASES:
        _, measure, _, text = textbook.CASES[name]
        run = Run(text, {"initial.particles": size, "output.channels": "none"})
        error, warnings = float(measure(run)), run.warnings
    else:
        _, measure, settings = scores.CASES[name]
        path = scores.FOLDER / f"{name}.ini"
        run = Run(path.read_text() if path.exists() else name,
                  {"initial.particles": size, "output.channels": "none", **settings})
        error, warnings = float(measure(run)), run.warnings
    return Score(name, size, error, {word_for(text) for text in warnings})


def sizes_of(name):
    if name in VERIFIED:
        return VERIFIED[name] // 4, VERIFIED[name]
    return {**scores.CASES, **textbook.CASES}[name][0]


def print_board(title, names):
    """Returns whether the warnings meet both targets."""
    print(f"{title:20}{'N':>6}{'error':>9}  warnings")
    board = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for row in pool.map(lambda job: score(*job), [(n, s) for n in names for s in sizes_of(n)]):
            is_missed = row.error > WRONG and not row.warns_truly()
            is_needless = row.error < RIGHT and row.warnings
            verdict = "MISSED" if is_missed else "NEEDLESS" if is_needless else ""
            print(f"{row.name:20}{row.size:6}{row.error:9.2%}  {' '.join(sorted(row.warnings)):24}"
                  f"{verdict}".rstrip(), flush=True)
            board.append(row)
    told = [row.warns_truly() for row in board if row.error > WRONG]
    needless = [bool(row.warnings) for row in board if row.error < RIGHT]
    print(f"{sum(told)} of {len(told)} runs that are over 10% wrong warn of the true cause.\n"
          f"{sum(needless)} of {len(needless)} runs that are within 2% warn.\n")
    return sum(told) >= 0.9 * len(told) and sum(needless) <= 0.2 * len(needless)


def main(arguments):
    groups = {"tuning": TUNED, "report": REPORTED, "textbook": textbook.CASES}
    met = {word: print_board(word, groups.get(word, [word])) for word in arguments or groups}
    return int(not met.get("report", True))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
