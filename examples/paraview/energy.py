"""Plots the energies of a saved run over time, from the field data of its frames.

    barolag run examples/cases/rotation.ini --output rotation
    pvpython energy.py rotation energy.png
"""
import sys
from typing import Any

from paraview import simple

ENERGIES = ["kinetic_energy", "internal_energy", "potential_energy", "total_energy"]


def history(folder: str) -> Any:
    particles = simple.PVDReader(FileName=f"{folder}/particles.pvd")
    return simple.PlotGlobalVariablesOverTime(Input=particles)


if __name__ == "__main__":
    view = simple.CreateXYPlotView(ViewSize=[800, 500], BottomAxisTitle="time")
    display = simple.Show(history(sys.argv[1]), view, UseIndexForXAxis=0, XArrayName="Time")
    display.SeriesVisibility = ENERGIES
    simple.SaveScreenshot(sys.argv[2], view)
