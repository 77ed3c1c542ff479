"""Saves pictures of the density and the Laguerre cells, under pictures/. A 3D run is cut open."""
import glob
import os
from typing import Any, Dict, List

import numpy as np
from paraview import catalyst, servermanager, simple
from vtkmodules.vtkParallelCore import vtkCommunicator, vtkMultiProcessController

EVERY = 20  # steps
WIDTH = 1600
CAPTION_HEIGHT = 90
INK = [0.15, 0.17, 0.2]
# All scripts share one colour map for each name of an array, so this one copies the density.
SHOWN = "density_of_pictures"

options = catalyst.Options()
options.GlobalTrigger.Frequency = EVERY

ranks = vtkMultiProcessController.GetGlobalController()
channels = {name: simple.TrivialProducer(registrationName=name) for name in ("density", "cells")}
displays: Dict[str, Any] = {}
cuts: List[Any] = []
# They share the active view too.
active_view = simple.GetActiveView()
view = simple.CreateView("RenderView", OrientationAxesVisibility=0, UseLight=0,
                         UseColorPaletteForBackground=0, Background=[1, 1, 1])
simple.SetActiveView(active_view)
caption = simple.Text()


def most_of_any_rank(values: List[float]) -> List[float]:
    """Under MPI, a rank knows the bounds and ranges of its own piece alone."""
    most = list(values)
    ranks.AllReduce(values, most, len(values), vtkCommunicator.MAX_OP)
    return most


def frame(low: Any, high: Any) -> List[int]:
    """Fits the view to a box, with a strip below it for the caption and the colour bar.

    Returns the picture's size.
    """
    right, up, toward = np.eye(3)
    if cuts:
        right, up, toward = np.array([[0.8, 0.6, 0], [-0.168, 0.224, 0.96], [0.576, -0.768, 0.28]])
    width, height = 1.03 * abs(np.array([right, up])) @ (high - low)
    pixel = max(width, 1.3 * height) / WIDTH
    rows = round(height / pixel) + CAPTION_HEIGHT
    focus = (low + high - CAPTION_HEIGHT * pixel * up) / 2
    view.ViewSize = [WIDTH, rows]
    view.CameraParallelProjection = 1
    view.CameraFocalPoint, view.CameraViewUp = focus.tolist(), up.tolist()
    view.CameraPosition = (focus + 2 * np.linalg.norm(high - low) * toward).tolist()
    view.CameraParallelScale = rows * pixel / 2
    return [WIDTH, rows]


def remove_pictures(first_step: int) -> None:
    """These are from an earlier run, or from after the checkpoint that this one has resumed."""
    for name in channels:
        for path in glob.glob(f"pictures/{name}_*.png"):
            step = path[len(f"pictures/{name}_"):-len(".png")]
            if step.isdigit() and int(step) >= first_step:
                os.remove(path)


def set_up(is_solid: bool) -> None:
    active_source = simple.GetActiveSource()
    colours = simple.GetColorTransferFunction(SHOWN, AutomaticRescaleRangeMode="Never")
    presets = servermanager.vtkSMTransferFunctionPresets.GetInstance()
    # ParaView 6.1 shortened the name.
    colours.ApplyPreset("Viridis" if presets.HasPreset("Viridis") else "Viridis (matplotlib)", True)
    for name, place, association in ("density", "Point", "POINTS"), ("cells", "Cell", "CELLS"):
        shown = simple.Calculator(Input=channels[name], AttributeType=f"{place} Data",
                                  Function="density", ResultArrayName=SHOWN)
        if is_solid:
            shown = simple.Clip(Input=shown, Crinkleclip=name == "cells")
            shown.ClipType.Normal = [0, -1, 0]
            cuts.append(shown.ClipType)
        displays[name] = simple.Show(shown, view, Ambient=1 - is_solid / 2, Diffuse=is_solid / 2,
                                     ColorArrayName=[association, SHOWN], LookupTable=colours)
    simple.SetActiveSource(active_source)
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
    cells = channels["cells"]
    cells.UpdatePipeline(info.time)
    if not displays:
        if ranks.GetLocalProcessId() == 0:
            remove_pictures(info.timestep)
        set_up(cells.FieldData["dimension"].GetRange()[0] == 3)
    bounds = np.reshape(cells.GetDataInformation().GetBounds(), (3, 2))
    is_wet = cells.GetDataInformation().GetNumberOfCells() > 0
    peak = cells.CellData["density"].GetRange()[1] if is_wet else 0.0
    peak, *most = most_of_any_rank([peak, *-bounds[:, 0], *bounds[:, 1]])
    if peak == 0:  # all ranks are dry
        return
    low, high = -np.array(most[:3]), np.array(most[3:])
    for cut in cuts:
        cut.Origin = ((low + high) / 2).tolist()
    size = frame(low, high)
    simple.GetColorTransferFunction(SHOWN).RescaleTransferFunction(0, peak)
    caption.Text = f" t = {info.time:.3g}\n"
    for name in channels:
        for other, display in displays.items():
            display.Visibility = other == name
        simple.SaveScreenshot(f"pictures/{name}_{info.timestep:06d}.png", view,
                              ImageResolution=size, FontScaling="Do not scale fonts")
