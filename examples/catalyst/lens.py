"""Draws examples/cases/lens.ini at five instants as lens.png, and prints its error.

The exact solution is an affine map of the unit disc, x = c(t) + F(t) s, on which the depth is
h = H(t) (1 - |s|^2). In the bowl (x^2 + y^2)/2 with g = 1, the shallow-water equations reduce to

    c'' = -c,    F'' = -F + 2 H F^-T,    H det F = constant.

The script is for one process. It keeps its errors and the five instants in lens/, so that a resumed
run can go on from them.
"""
import os
from typing import Any, Tuple

import numpy as np
from paraview import catalyst, simple
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData, vtkSphere, vtkUnstructuredGrid
from vtkmodules.vtkFiltersCore import vtkFeatureEdges
from vtkmodules.vtkFiltersGeneral import vtkClipDataSet
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter
from vtkmodules.vtkRenderingAnnotation import vtkScalarBarActor
from vtkmodules.vtkRenderingCore import (vtkActor, vtkColorTransferFunction, vtkDataSetMapper,
                                         vtkTextActor)

# The initial state of lens.ini: H, the half axes of c's orbit, F, and the angular velocity.
DEPTH, ORBIT, SHAPE, SPIN = 0.3, np.array([3, 2]), np.diag([0.5, 1]), 1.5
PERIOD, INSTANTS = 2 * np.pi, 5

SIZE, PIXELS_PER_UNIT, CAMERA = (1600, 720), 108, np.array([-3.3, 0.0])
INK, GREY, RED = (0.15, 0.17, 0.2), (0.86, 0.85, 0.82), (0.85, 0.15, 0.1)
BLUES = [(0.86, 0.95, 0.8), (0.45, 0.79, 0.75), (0.12, 0.59, 0.75), (0.13, 0.3, 0.63),
         (0.03, 0.11, 0.35)]
# The magnified detail: its instant and radius, where it is drawn, and how much larger.
DETAIL_INSTANT, DETAIL_RADIUS, DETAIL_PLACE, ZOOM = 3, 0.27, np.array([-7.7, 0.5]), 10
ANGLES = np.linspace(0, 2 * np.pi, 361)
CIRCLE = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])

options = catalyst.Options()
channels = {name: simple.TrivialProducer(registrationName=name) for name in ("cells", "particles")}
view = simple.CreateView("RenderView", OrientationAxesVisibility=0, ViewSize=SIZE,
                         UseColorPaletteForBackground=0, Background=[1, 1, 1])
os.makedirs("lens", exist_ok=True)
colours = vtkColorTransferFunction()
for level, blue in zip(np.linspace(0, DEPTH, len(BLUES)), BLUES):
    colours.AddRGBPoint(level, *blue)


def exact(time: float) -> Tuple[Any, Any, float]:
    """c, F and H. The Runge-Kutta steps leave an error below 1e-5."""
    def depth(shape: Any) -> float:
        return float(DEPTH * np.linalg.det(SHAPE) / np.linalg.det(shape))

    def rate(state: Any) -> Any:
        return np.array([state[1], -state[0] + 2 * depth(state[0]) * np.linalg.inv(state[0]).T])

    state = np.array([SHAPE, np.array([[0, -SPIN], [SPIN, 0]]) @ SHAPE])
    steps = 1 + int(time / 0.02)
    step = time / steps
    for _ in range(steps):
        k1 = rate(state)
        k2 = rate(state + step / 2 * k1)
        k3 = rate(state + step / 2 * k2)
        state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + rate(state + step * k3))
    return ORBIT * [np.cos(time), np.sin(time)], state[0], depth(state[0])


def grid_of(channel: str, time: float) -> Any:
    channels[channel].UpdatePipeline(time)
    grid = vtkUnstructuredGrid()
    grid.DeepCopy(channels[channel].GetClientSideObject().GetOutputDataObject(0))
    return grid


def depth_error(particles: Any, centre: Any, shape: Any, depth: float) -> float:
    """The relative L1 error, as `barolag verify` defines it."""
    mass, volume, barycenter = (vtk_to_numpy(particles.GetPointData().GetArray(name))
                                for name in ("mass", "volume", "barycenter"))
    s = (barycenter[:, :2] - centre) @ np.linalg.inv(shape).T
    return float(abs(mass - volume * depth * np.maximum(0, 1 - (s**2).sum(1))).sum() / mass.sum())


def show(data: Any, layer: int, colour: Any = None, width: float = 1) -> Any:
    """Adds a dataset to the picture, above lower layers. Without a colour it shows the depth."""
    mapper, actor = vtkDataSetMapper(), vtkActor()
    mapper.SetInputData(data)
    mapper.SetScalarVisibility(colour is None)
    mapper.SetScalarModeToUseCellFieldData()
    mapper.SelectColorArray("density")
    mapper.SetLookupTable(colours)
    actor.SetMapper(mapper)
    actor.SetPosition(0, 0, 0.1 * layer)
    actor.GetProperty().LightingOff()
    actor.GetProperty().SetColor(colour or INK)
    actor.GetProperty().SetLineWidth(width)
    view.GetRenderer().AddActor(actor)
    return actor


def line(points: Any) -> Any:
    data = vtkPolyData()
    data.SetPoints(vtkPoints())
    data.GetPoints().SetData(numpy_to_vtk(np.pad(points, [(0, 0), (0, 1)]), deep=True))
    data.Allocate()
    data.InsertNextCell(4, len(points), list(range(len(points))))  # VTK_POLY_LINE
    return data


def write(text: str, place: Any) -> None:
    actor = vtkTextActor()
    actor.SetInput(text)
    actor.SetPosition(*((place - CAMERA) * PIXELS_PER_UNIT + np.array(SIZE) / 2))
    font = actor.GetTextProperty()
    font.SetColor(INK)
    font.SetFontSize(26)
    font.SetBackgroundColor(1, 1, 1)
    font.SetBackgroundOpacity(1)
    font.SetJustificationToCentered()
    font.SetVerticalJustificationToCentered()
    view.GetRenderer().AddActor(actor)


def through(vtk_filter: Any, data: Any) -> Any:
    vtk_filter.SetInputData(data)
    vtk_filter.Update()
    return vtk_filter.GetOutput()


def draw_detail(cells: Any, shore: Any, middle: Any) -> None:
    ball, clip, find_edges = vtkSphere(), vtkClipDataSet(), vtkFeatureEdges()
    ball.SetCenter(*middle, 0)
    ball.SetRadius(DETAIL_RADIUS)
    clip.SetClipFunction(ball)
    clip.InsideOutOn()
    find_edges.FeatureEdgesOff()
    find_edges.ManifoldEdgesOn()
    edges = through(find_edges, through(vtkGeometryFilter(), cells))
    for layer, (data, colour, width) in enumerate([(cells, None, 1), (edges, INK, 1),
                                                   (line(shore), RED, 3)], 1):
        part = vtkUnstructuredGrid()
        part.DeepCopy(through(clip, data))
        actor = show(part, layer, colour, width)
        actor.SetScale(ZOOM, ZOOM, 1)
        actor.AddPosition(*(DETAIL_PLACE - ZOOM * middle), 0)
    rings = middle + DETAIL_RADIUS * CIRCLE, DETAIL_PLACE + ZOOM * DETAIL_RADIUS * CIRCLE
    for ring in rings:
        show(line(ring), 4, INK, 2)
    toward = round(np.degrees(np.arctan2(*(DETAIL_PLACE - middle)[::-1]))) % 360
    show(line(np.array([rings[0][toward], rings[1][(toward + 180) % 360]])), 4, INK, 1.5)


def draw_instant(instant: int) -> None:
    reader, time = vtkXMLUnstructuredGridReader(), instant * PERIOD / INSTANTS
    reader.SetFileName(f"lens/cells_{instant}.vtu")
    reader.Update()
    centre, shape, _ = exact(time)
    cells, shore = reader.GetOutput(), centre + CIRCLE @ shape.T
    show(cells, 1)
    show(line(shore), 3, RED, 2)
    inward = -centre / np.linalg.norm(centre)
    write(f"t = {time:.3g}", centre + inward * (((shore - centre) @ inward).max() + 0.45))
    if instant == DETAIL_INSTANT:
        draw_detail(cells, shore, centre + 0.82 * (shore[shore[:, 0].argmin()] - centre))


def save() -> None:
    for instant in range(INSTANTS):
        draw_instant(instant)
    for level in range(1, 10):  # contours of the bed
        show(line(np.sqrt(2 * level) * CIRCLE), 0, GREY, 1.5)
    show(line(ORBIT * CIRCLE), 0, INK, 1.5)
    tip, back = ORBIT * CIRCLE[112], ORBIT * (CIRCLE[108] - CIRCLE[112])
    barb = 0.4 * np.array([back[1], -back[0]])
    show(line(np.array([tip + back + barb, tip, tip + back - barb])), 0, INK, 2)
    bar = vtkScalarBarActor()
    bar.SetLookupTable(colours)
    bar.SetOrientationToHorizontal()
    bar.SetPosition(0.1, 0.065)
    bar.SetPosition2(0.2, 0.03)
    bar.SetBarRatio(1)
    bar.DrawTickLabelsOff()
    view.GetRenderer().AddActor(bar)
    for text, x in ("0", -9.2), ("depth", -7.75), (str(DEPTH), -6.3):
        write(text, np.array([x, -3.08]))
    show(line(np.array([[-5.2, -2.95], [-4.7, -2.95]])), 3, RED, 3)
    write("exact shore", np.array([-3.95, -2.95]))
    simple.Render(view)  # the first one resets the camera
    view.CameraParallelProjection, view.CameraParallelScale = 1, SIZE[1] / PIXELS_PER_UNIT / 2
    view.CameraFocalPoint, view.CameraPosition = [*CAMERA, 0], [*CAMERA, 10]
    simple.SaveScreenshot("lens.png", view, ImageResolution=SIZE, CompressionLevel="9")


def note_error(step: int, error: float) -> float:
    """Adds a row to the table of errors, in place of any from this step on. Returns the largest."""
    path = "lens/errors.txt"
    rows = np.loadtxt(path, ndmin=2) if step and os.path.exists(path) else np.empty((0, 2))
    rows = np.vstack([rows[rows[:, 0] < step], [step, error]])
    np.savetxt(path + ".part", rows, "%d %.17g", header="step error")
    os.replace(path + ".part", path)
    return float(rows[:, 1].max())


def catalyst_execute(info: Any) -> None:
    error = depth_error(grid_of("particles", info.time), *exact(info.time))
    largest = note_error(info.timestep, error)
    instant = round(info.time / PERIOD * INSTANTS)
    if abs(info.time - instant * PERIOD / INSTANTS) > 1e-9:
        return
    print(f"t = {info.time:.2f}: the L1 error of the depth is {error:.2%}")
    if instant == INSTANTS:
        print(f"the largest error in any step is {largest:.2%}")
        save()
        return
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetFileName(f"lens/cells_{instant}.vtu")
    writer.SetInputData(grid_of("cells", info.time))
    writer.SetDataModeToBinary()
    writer.Write()
