"""From two finished runs of Gresho's vortex to streamlines, a profile, a difference and a movie.

    barolag run examples/cases/gresho.ini --output fine --set output.frames=10
    barolag run examples/cases/gresho.ini --output coarse --set output.frames=10 \\
        --set initial.particles=1024
    pvpython vortex.py fine coarse

It needs the plugin. doc/tutorials/figures.md takes the same steps by hand.
"""
import sys
from typing import Any

from paraview import simple

SIZE = [800, 600]
INK = [0.15, 0.17, 0.2]


def overview(run: Any, time: float) -> Any:
    view = simple.CreateView("RenderView", ViewSize=SIZE)
    simple.Render(view)  # the first one resets the camera
    run.ShowOverview()
    simple.GetAnimationScene().AnimationTime = time
    return view


def colour(source: Any, view: Any, array: str, title: str, most: float) -> None:
    display = simple.Show(source, view, Ambient=1, Diffuse=0)
    simple.ColorBy(display, ("POINTS", array))
    simple.HideUnusedScalarBars(view)
    display.LookupTable.AutomaticRescaleRangeMode = "Never"
    display.LookupTable.RGBPoints = [0, 1, 1, 0.9, most, 0.8, 0.2, 0.1]
    display.LookupTable.ColorSpace = "Lab"
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(display.LookupTable, view)
    bar.Title, bar.ComponentTitle, bar.TitleColor, bar.LabelColor = title, "", INK, INK
    bar.AddRangeLabels = 0


def streamlines(fields: Any) -> Any:
    lines = simple.StreamTracer(Input=fields, Vectors=["POINTS", "velocity"], SeedType="Line",
                                IntegrationDirection="FORWARD", MaximumStreamlineLength=2.3)
    lines.SeedType.Point1, lines.SeedType.Point2 = [0.08, 0, 0], [0.32, 0, 0]
    lines.SeedType.Resolution = 4
    return lines


def profile(fields: Any) -> Any:
    line = simple.PlotOverLine(Input=fields)
    line.Point1, line.Point2 = [0, 0, 0], [0.49, 0, 0]
    return simple.Calculator(Input=line, ResultArrayName="exact",
                             Function="max(0, min(5*coordsX, 2 - 5*coordsX))")


def difference(first: Any, second: Any) -> Any:
    grids = [simple.BarolagResample(Input=run, Dimensions=[201, 0, 0]) for run in (first, second)]
    return simple.PythonCalculator(
        Input=grids, ArrayName="difference",
        Expression="inputs[0].PointData['velocity'] - inputs[1].PointData['velocity']")


def main(*folders: str) -> None:
    fine, coarse = (simple.BarolagResultsReader(FileName=folder) for folder in folders)
    fields, end = simple.OutputPort(fine, "fields"), fine.TimestepValues[-1]
    simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()

    view = overview(fine, end)
    colour(fields, view, "velocity", "speed", 1)
    lines = simple.Show(streamlines(fields), view, AmbientColor=INK, DiffuseColor=INK, LineWidth=2)
    lines.SetScalarColoring(None, 0)
    simple.SaveScreenshot("streamlines.png", view)
    simple.SaveAnimation("vortex.ogv", view, FrameRate=5)

    view = overview(fine, end)
    simple.Hide(fields, view)
    colour(difference(fine, coarse), view, "difference", "difference of velocity", 0.2)
    simple.SaveScreenshot("difference.png", view)

    chart = simple.CreateView("XYChartView", ViewSize=SIZE, BottomAxisTitle="radius")
    simple.Show(profile(fields), chart, UseIndexForXAxis=0, XArrayName="Points_X",
                SeriesVisibility=["velocity_Y", "exact"])
    simple.SaveScreenshot("profile.png", chart)


if __name__ == "__main__":
    main(*sys.argv[1:])
