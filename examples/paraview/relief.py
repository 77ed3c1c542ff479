"""Draws shallow water over the relief of its bed.

In ParaView, select a Barolag simulation or a series of a results folder, such as cells.pvd, and
choose this file in File > Load State, as a Python state file. With neither, it runs the preset
flood. Or save a picture of a run's last frame:

    barolag run examples/cases/flood.ini --output flood
    pvpython relief.py flood relief.png
"""
import math
import os
import sys
from typing import Any, List, Tuple

from paraview import simple

RISE = 0.16  # of the highest point above the lowest, as a share of the domain's length
INK = [0.15, 0.17, 0.2]
# From the least value to the greatest: a share of the range, and a colour.
GROUND = [(0, 0.42, 0.53, 0.3), (0.3, 0.62, 0.66, 0.42), (0.65, 0.76, 0.66, 0.47),
          (1, 0.95, 0.92, 0.85)]
WATER = [(0, 0.72, 0.9, 0.97), (0.3, 0.22, 0.58, 0.85), (1, 0.02, 0.15, 0.45)]


def series(path: str) -> Any:
    """The reader of a saved series, or None if there is no such file."""
    for source in simple.GetSources().values():
        if source.GetXMLName() == "PVDReader" and source.FileName == path:
            return source
    if not os.path.exists(path):
        return None
    return simple.PVDReader(FileName=path, registrationName=os.path.basename(path))


def saved(folder: str) -> Tuple[Any, Any]:
    return series(os.path.join(folder, "cells.pvd")), series(os.path.join(folder, "terrain.pvd"))


def selected() -> Tuple[Any, Any]:
    """The cells and the terrain of the selected run, or else of the newest."""
    active = simple.GetActiveSource()
    for source in sorted(simple.GetSources().values(), key=lambda item: (
            active is None or item.SMProxy != active.SMProxy, -item.GetGlobalID())):
        if source.GetXMLName() == "PVDReader":
            return saved(os.path.dirname(source.FileName))
        if source.GetXMLName().startswith("Barolag") and source.GetNumberOfOutputPorts() > 3:
            return simple.OutputPort(source, 0), simple.OutputPort(source, 3)
    if not hasattr(simple, "BarolagSimulation"):
        raise RuntimeError("open the cells.pvd of a run first, or load the Barolag plugin")
    simple.BarolagSimulation(Preset="flood")
    return selected()


def lift(flat: Any, array: str, factor: float, name: str) -> Any:
    """A smooth surface at the heights in a point array."""
    raised = simple.WarpByScalar(Input=flat, Scalars=["POINTS", array], ScaleFactor=factor,
                                 UseNormal=1, Normal=[0, 0, 1], registrationName=f"Raise {name}")
    # ParaView 5.13 renamed this filter.
    smooth = getattr(simple, "SurfaceNormals", None) or simple.GenerateSurfaceNormals
    return smooth(Input=simple.ExtractSurface(Input=raised), Splitting=0, registrationName=name)


def paint(source: Any, view: Any, array: str, low: float, high: float, stops: Any) -> Any:
    display = simple.Show(source, view, Ambient=0.1)
    simple.ColorBy(display, ("POINTS", array), separate=True)
    colours = display.LookupTable
    colours.ColorSpace, colours.AutomaticRescaleRangeMode = "Lab", "Never"
    colours.RGBPoints = [number for share, *colour in stops
                         for number in (low + share * (high - low or 1), *colour)]
    return display


def aim(view: Any, bounds: List[float], level: float) -> None:
    west, east, south, north = bounds[:4]
    x, y, far = (west + east) / 2, (south + north) / 2, math.hypot(east - west, north - south)
    view.CameraFocalPoint = view.CenterOfRotation = [x, y, level]
    view.CameraPosition = [x + 0.6 * far, y - 1.05 * far, level + 0.85 * far]
    view.CameraViewUp = [0, 0, 1]


def draw(cells: Any, terrain: Any) -> Any:
    """Returns a new view."""
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    for channel in cells, terrain:
        if channel:
            channel.UpdatePipeline(scene.AnimationTime)
    if cells and not cells.GetDataInformation().GetNumberOfCells():  # the run starts dry
        scene.AnimationTime = max(scene.TimeKeeper.TimestepValues)
        cells.UpdatePipeline(scene.AnimationTime)
    if cells is None or "surface" not in cells.CellData.keys():
        raise RuntimeError("this state needs the cells of a run of shallow water")
    bounds = (terrain or cells).GetDataInformation().GetBounds()
    low, high = (terrain.PointData if terrain else cells.CellData)["bed"].GetRange()
    top = max(high, cells.CellData["surface"].GetRange()[1])
    factor = float(f"{RISE * max(bounds[1] - bounds[0], bounds[3] - bounds[2]) / (top - low):.2g}")

    view = simple.CreateView("RenderView", OrientationAxesVisibility=0,
                             UseColorPaletteForBackground=0, Background=[1, 1, 1],
                             KeyLightIntensity=0.95, KeyLightElevation=25, KeyLightAzimuth=-55)
    simple.AssignViewToLayout(view)
    if terrain:
        paint(lift(terrain, "bed", factor, "Ground"), view, "bed", low, high, GROUND)
    water = paint(lift(simple.CellDatatoPointData(Input=cells), "surface", factor, "Water"), view,
                  "density", 0, cells.CellData["density"].GetRange()[1], WATER)
    water.Ambient, water.Diffuse, water.Specular, water.SpecularPower = 0.45, 0.6, 0.4, 40
    water.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(water.LookupTable, view)
    bar.Title, bar.TitleColor, bar.LabelColor, bar.AddRangeLabels = "depth", INK, INK, 0
    simple.Show(simple.Text(Text=f"Heights times {factor:g}", registrationName="Scale"), view,
                Color=INK, FontSize=14, WindowLocation="Lower Left Corner")
    simple.Render(view)  # the first one resets the camera
    aim(view, bounds, factor * low)
    simple.SetActiveSource(cells)
    return view


if __name__ == "__main__" and len(sys.argv) == 3:
    picture = draw(*saved(sys.argv[1]))
    simple.GetAnimationScene().GoToLast()
    simple.SaveScreenshot(sys.argv[2], picture, ImageResolution=[1400, 800],
                          FontScaling="Do not scale fonts")
else:
    draw(*selected())
