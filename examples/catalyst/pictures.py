"""Saves pictures of the density and of the Laguerre cells of a 2D run, under pictures/."""
import os
from typing import Any, Dict, List

from paraview import catalyst, servermanager, simple
from vtkmodules.vtkParallelCore import vtkCommunicator, vtkMultiProcessController

EVERY = 20  # steps
WIDTH = 1600
CAPTION_HEIGHT = 90
INK = [0.15, 0.17, 0.2]

options = catalyst.Options()
options.GlobalTrigger.Frequency = EVERY

channels = {name: simple.TrivialProducer(registrationName=name) for name in ("density", "cells")}
displays: Dict[str, Any] = {}
view = simple.CreateView("RenderView", OrientationAxesVisibility=0, UseLight=0,
                         UseColorPaletteForBackground=0, Background=[1, 1, 1])
caption = simple.Text()


def most_of_any_rank(values: List[float]) -> List[float]:
    """Under MPI, a rank knows the bounds and ranges of its own piece alone."""
    most = list(values)
    ranks = vtkMultiProcessController.GetGlobalController()
    ranks.AllReduce(values, most, len(values), vtkCommunicator.MAX_OP)
    return most


def frame(bounds: Any) -> List[int]:
    """Fits the view to the bounds, with a strip below them for the caption and the colour bar.

    Returns the picture's size.
    """
    width, height = 1.03 * (bounds[1] - bounds[0]), 1.03 * (bounds[3] - bounds[2])
    pixel = max(width, 1.3 * height) / WIDTH
    rows = round(height / pixel) + CAPTION_HEIGHT
    x, y = (bounds[0] + bounds[1]) / 2, (bounds[2] + bounds[3] - CAPTION_HEIGHT * pixel) / 2
    view.ViewSize = [WIDTH, rows]
    view.CameraParallelProjection = 1
    view.CameraFocalPoint = [x, y, 0]
    view.CameraPosition = [x, y, width]
    view.CameraParallelScale = rows * pixel / 2
    return [WIDTH, rows]


def set_up() -> None:
    colours = simple.GetColorTransferFunction("density", AutomaticRescaleRangeMode="Never")
    presets = servermanager.vtkSMTransferFunctionPresets.GetInstance()
    # ParaView 6.1 shortened the name.
    colours.ApplyPreset("Viridis" if presets.HasPreset("Viridis") else "Viridis (matplotlib)", True)
    for name, association in ("density", "POINTS"), ("cells", "CELLS"):
        displays[name] = simple.Show(channels[name], view, Ambient=1, Diffuse=0,
                                     ColorArrayName=[association, "density"], LookupTable=colours)
    displays["cells"].Representation = "Surface With Edges"
    displays["cells"].EdgeColor = [0.1, 0.1, 0.2]
    simple.Show(caption, view, Color=INK, FontSize=26, WindowLocation="Lower Left Corner")
    bar = simple.GetScalarBar(colours, view)
    bar.Title, bar.ComponentTitle, bar.Visibility = "density", "", 1
    bar.AutoOrient, bar.Orientation = 0, "Horizontal"
    bar.WindowLocation, bar.Position, bar.ScalarBarLength = "Any Location", [0.55, 0.02], 0.4
    bar.TitleColor, bar.TitleFontSize, bar.LabelColor, bar.LabelFontSize = INK, 20, INK, 18
    # ParaView 6.1 takes the formats of std::format in place of those of printf.
    bar.RangeLabelFormat = "{:.2g}" if "{" in bar.RangeLabelFormat else "%.2g"
    os.makedirs("pictures", exist_ok=True)


def catalyst_execute(info: Any) -> None:
    if not displays:
        set_up()
    cells = channels["cells"]
    cells.UpdatePipeline(info.time)
    left, right, bottom, top = cells.GetDataInformation().GetBounds()[:4]
    is_wet = cells.GetDataInformation().GetNumberOfCells() > 0
    peak = cells.CellData["density"].GetRange()[1] if is_wet else 0
    left, right, bottom, top, peak = most_of_any_rank([-left, right, -bottom, top, peak])
    if peak == 0:  # all ranks are dry
        return
    size = frame([-left, right, -bottom, top])
    simple.GetColorTransferFunction("density").RescaleTransferFunction(0, peak)
    caption.Text = f" t = {info.time:.3g}\n"
    for name in channels:
        for other, display in displays.items():
            display.Visibility = other == name
        simple.SaveScreenshot(f"pictures/{name}_{info.timestep:06d}.png", view,
                              ImageResolution=size, FontScaling="Do not scale fonts")
