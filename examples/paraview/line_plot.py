"""Plots the last density of the porous case along y = 0, beside Barenblatt's exact solution.

    barolag run examples/cases/porous.ini --output porous
    pvpython line_plot.py porous line.png
"""
import sys
from typing import Any, Tuple

from paraview import simple


def sample(folder: str) -> Tuple[Any, float]:
    density = simple.PVDReader(FileName=f"{folder}/density.pvd")
    time = density.TimestepValues[-1]
    line = simple.PlotOverLine(Input=density, Point1=[-1.6, 0, 0], Point2=[1.6, 0, 0],
                               SamplingPattern="Sample Uniformly", Resolution=400)
    area = (16 * time) ** 0.5  # how much the mound has grown since t = 1/16
    both = simple.Calculator(Input=line, ResultArrayName="exact",
                             Function=f"max(0, 4/9 - coordsX^2/{area})/{area}")
    both.UpdatePipeline(time)
    return both, time


if __name__ == "__main__":
    profile, time = sample(sys.argv[1])
    view = simple.CreateXYPlotView(ViewSize=[800, 500], BottomAxisTitle="x", ViewTime=time)
    display = simple.Show(profile, view, UseIndexForXAxis=0, XArrayName="Points_X")
    display.SeriesVisibility = ["density", "exact"]
    simple.SaveScreenshot(sys.argv[2], view)
