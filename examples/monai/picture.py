"""A Catalyst script that draws the wave on the shore of monai.py's cases, as wave_TIME.png."""
import os
from typing import Any

from paraview import catalyst, simple
from vtkmodules.vtkParallelCore import vtkMultiProcessController

TIMES = [15.0, 16.5]
RISE = 3  # heights are drawn this many times too large
SIZE = [900, 560]
INK = [0.15, 0.17, 0.2]
# A height, and its colour.
GROUND = [-0.02, 0.8, 0.74, 0.58, 0.03, 0.62, 0.62, 0.42, 0.125, 0.4, 0.5, 0.3]
WATER = [-0.02, 0.02, 0.13, 0.4, 0.015, 0.2, 0.55, 0.85, 0.06, 0.95, 0.98, 1]

options = catalyst.Options()
cells = simple.TrivialProducer(registrationName="cells")
terrain = simple.TrivialProducer(registrationName="terrain")
view = simple.CreateView("RenderView", OrientationAxesVisibility=0, ViewSize=SIZE,
                         UseColorPaletteForBackground=0, Background=[1, 1, 1])
caption = simple.Text()
ranks = vtkMultiProcessController.GetGlobalController()


def show(flat: Any, array: str, stops: list[float], **looks: float) -> Any:
    """Raises a channel by a point array, and returns its colours."""
    raised = simple.WarpByScalar(Input=flat, Scalars=["POINTS", array], ScaleFactor=RISE,
                                 UseNormal=1, Normal=[0, 0, 1])
    # ParaView 5.13 renamed this filter.
    smooth = getattr(simple, "SurfaceNormals", None) or simple.GenerateSurfaceNormals
    colours = simple.GetColorTransferFunction(array, AutomaticRescaleRangeMode="Never")
    simple.Show(smooth(Input=simple.ExtractSurface(Input=raised), Splitting=0), view,
                ColorArrayName=["POINTS", array], LookupTable=colours, **looks)
    colours.ColorSpace, colours.RGBPoints = "Lab", stops
    return colours


def set_up() -> None:
    show(terrain, "bed", GROUND, Ambient=0.1)
    water = show(simple.CellDatatoPointData(Input=cells), "surface", WATER, Ambient=0.3,
                 Diffuse=0.75)
    bar = simple.GetScalarBar(water, view)
    bar.Title, bar.ComponentTitle, bar.Visibility, bar.AddRangeLabels = "surface, m", "", 1, 0
    bar.TitleColor = bar.LabelColor = [1, 1, 1]
    simple.Show(caption, view, Color=INK, FontSize=20)
    simple.Render(view)  # the first one resets the camera
    view.CameraPosition, view.CameraFocalPoint = [1.5, 0.9, 2.2], [4.35, 1.8, 0.06]
    view.CameraViewUp = [0, 0, 1]


def catalyst_execute(info: Any) -> None:
    # A resumed run finds in the files what is done, and a new one removes those of the last.
    is_first, paths = ranks.GetLocalProcessId() == 0, [f"wave_{time}.png" for time in TIMES]
    for path in filter(os.path.exists, paths if is_first and info.timestep == 0 else []):
        os.remove(path)
    done = [sum(map(os.path.exists, paths))]
    ranks.Broadcast(done, 1, 0)
    if done[0] == len(TIMES) or info.time < TIMES[done[0]]:
        return
    view.ViewTime = info.time
    if not view.Representations:
        set_up()
    caption.Text = f" t = {info.time:.1f} s"
    simple.SaveScreenshot(paths[done[0]], view, ImageResolution=SIZE)
