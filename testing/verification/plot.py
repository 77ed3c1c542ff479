"""Draws the plots of doc/verification.md into doc/images: python3 testing/verification/plot.py"""

import matplotlib.pyplot as plt
import numpy as np

from command import ROOT, Run, vectors
from exact import Solution

# case: (centre of a radial profile, or None for a profile along x; the range shown)
SHEETS = {
    "shallow_water": {"ritter": (None, 3, 8.5), "stoker": (None, 3, 7.5),
                      "thacker_planar": ((2.5, 2), 0, 1.15), "thacker_radial": ((2, 2), 0, 1.05),
                      "lake": ((0, 0), 0.2, 1.4), "vortex": ((0, 0), 0, 5)},
    "diffusion": {"barenblatt_1.5": ((0, 0), 0, 1.7), "barenblatt_3": ((0, 0), 0, 1.7),
                  "heat": ("mode", -1, 1), "fokker_planck": ((1.5 / np.e, 0), 0, 4),
                  "high_friction": ((0, 0), 0, 1.5)},
    "3d": {"barenblatt_3d": ((0, 0, 0), 0, 1.7), "expansion_3d": ((0, 0, 0), 0, 1.7),
           "heat_3d": ("mode", -1, 1)},
}


def abscissa(centre, points):
    if centre is None:
        return "x", points[:, 0]
    if centre == "mode":
        return "product of cosines", np.cos(np.pi * points).prod(axis=1)
    return "distance from the centre", np.linalg.norm(points - centre, axis=1)


def section(centre, low, high, dimension):
    """Points along which the abscissa goes from low to high."""
    along = np.linspace(low, high, 1000)
    points = np.zeros((len(along), dimension))
    if centre == "mode":
        points[:, 0] = np.arccos(along) / np.pi
    elif centre is None:
        points[:, 0] = along
    else:
        points += centre + np.outer(along, [0.5**0.5, 0.5**0.5, 0][:dimension])
    return along, points


def draw(axes, name, centre, low, high):
    run = Run(name)
    points = vectors(run.final, "barycenter_")
    label, place = abscissa(centre, points)
    axes.plot(place, run.final["density"], ".", markersize=1.5, color="#2a78d6", label="cells")
    along, line = section(centre, low, high, points.shape[1])
    density = Solution(name).density(line, run.diagnostics["time"][-1])
    axes.plot(along, density, color="black", linewidth=0.9, label="exact")
    axes.set(xlim=(low, high), xlabel=label, title=f"{name}, N = {len(points):,}")
    axes.spines[["top", "right"]].set_visible(False)


def main():
    plt.switch_backend("agg")
    plt.rcParams["font.size"] = 9
    for sheet, cases in SHEETS.items():
        rows = (len(cases) + 2) // 3
        figure = plt.figure(figsize=(10, 2.9 * rows), layout="constrained")
        for index, (name, view) in enumerate(cases.items()):
            draw(figure.add_subplot(rows, 3, index + 1), name, *view)
        figure.supylabel("density or depth at the end")
        figure.axes[0].legend(frameon=False, markerscale=5)
        figure.savefig(ROOT / "doc" / "images" / f"verification_{sheet}.png", dpi=90)


if __name__ == "__main__":
    main()
