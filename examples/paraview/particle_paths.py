"""Draws the paths of some particles of a saved run.

    barolag run examples/cases/rotation.ini --output rotation
    pvpython particle_paths.py rotation paths.png
"""
import sys
from typing import Any

from paraview import simple


def trace(folder: str) -> Any:
    particles = simple.PVDReader(FileName=f"{folder}/particles.pvd")
    times = list(particles.TimestepValues)
    paths = simple.TemporalParticlesToPathlines(
        Input=particles, IdChannelArray="id", MaskPoints=5, MaxTrackLength=len(times),
        MaxStepDistance=[1e30] * 3)
    for time in times:  # the filter adds one point to each path at each time that it sees
        paths.UpdatePipeline(time)
    return paths


if __name__ == "__main__":
    paths = trace(sys.argv[1])
    view = simple.CreateRenderView(ViewSize=[800, 800])
    view.ViewTime = paths.Input.TimestepValues[-1]
    display = simple.Show(paths, view, LineWidth=2)
    simple.ColorBy(display, ("POINTS", "density"))
    simple.ResetCamera(view)
    simple.SaveScreenshot(sys.argv[2], view)
