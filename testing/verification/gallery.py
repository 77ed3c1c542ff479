"""Draws the pictures of doc/gallery.md into doc/images, from the results of the examples.

usage: xvfb-run -a -s -noreset pvpython testing/verification/gallery.py FOLDER [NAME]...
FOLDER holds NAME_results, as these leave them there:
    barolag run examples/cases/NAME.ini --set initial.particles=50000
"""

import sys
from pathlib import Path

import numpy as np
from paraview import simple as pv
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
WIDTH = 480


def read(results, channel):
    return pv.PVDReader(FileName=str(results / f"{channel}.pvd"))


def colour(source, array, preset, low, high, **looks):
    display = pv.Show(source)
    pv.ColorBy(display, array)
    table = pv.GetColorTransferFunction(array[1])
    table.AutomaticRescaleRangeMode = "Never"
    table.ApplyPreset(preset, True)
    table.RescaleTransferFunction(low, high)
    for name, value in looks.items():
        setattr(display, name, value)
    return table


def from_above(view, left, right, bottom, top):
    x, y = (left + right) / 2, (bottom + top) / 2
    view.ViewSize = [2 * WIDTH, round(2 * WIDTH * (top - bottom) / (right - left))]
    view.CameraParallelProjection = 1
    view.CameraPosition, view.CameraFocalPoint = [x, y, 10], [x, y, 0]
    view.CameraParallelScale = (top - bottom) / 2


def flat(channel, preset, low, high, box):
    def draw(view, results):
        source = read(results, channel)
        colour(source, ("CELLS" if channel == "cells" else "POINTS", "density"), preset, low, high,
               Ambient=1, Diffuse=0)
        from_above(view, *box)
        return source

    return draw


def shear(view, results):
    """Colours each cell by the layer that its particle started in."""
    cells = read(results, "cells")
    dyed = pv.ProgrammableFilter(Input=cells, CopyArrays=1)
    dyed.Script = (f"import numpy\nstart = numpy.genfromtxt({str(results / 'initial.csv')!r},"
                   " delimiter=',', names=True)['velocity_x']\n"
                   "output.CellData.append(start[inputs[0].CellData['id']], 'layer')")
    colour(dyed, ("CELLS", "layer"), "Cool to Warm", -0.5, 0.5, Ambient=1, Diffuse=0)
    from_above(view, -0.02, 1.02, -0.02, 1.02)
    return cells


def flood(view, results):
    heights = np.loadtxt(ROOT / "examples" / "cases" / "valley.asc", skiprows=5)[::-1]
    rows, columns = heights.shape
    plane = pv.Plane(Origin=[-37.5, -37.5, 0], Point1=[2037.5, -37.5, 0],
                     Point2=[-37.5, 1037.5, 0], XResolution=columns - 1, YResolution=rows - 1)
    ground = pv.ProgrammableFilter(Input=plane)
    ground.Script = (f"import numpy\noutput.PointData.append(numpy.array("
                     f"{heights.ravel().tolist()}), 'bed')")
    terrain = pv.GenerateSurfaceNormals(Input=pv.WarpByScalar(
        Input=ground, Scalars=["POINTS", "bed"], UseNormal=1, ScaleFactor=3))
    table = colour(terrain, ("POINTS", "bed"), "Greens", 0, 90)
    table.RGBPoints = [0, 0.55, 0.68, 0.4, 45, 0.78, 0.72, 0.5, 90, 0.6, 0.48, 0.38]

    density = read(results, "density")
    local = pv.Calculator(Input=density, CoordinateResults=1, Function=(
        "(coordsX - 500000)*iHat + (coordsY - 5000000)*jHat + 3*(surface + 0.4)*kHat"))
    table = colour(local, ("POINTS", "density"), "Blues", 0, 20, Ambient=0.3, Diffuse=0.75)
    table.RGBPoints = [0, 0.7, 0.88, 0.97, 4, 0.2, 0.55, 0.85, 20, 0.03, 0.15, 0.45]
    view.ViewSize = [2 * WIDTH, 600]
    view.CameraPosition, view.CameraFocalPoint = [1750, -1200, 1900], [1060, 450, 40]
    view.CameraViewUp = [0, 0, 1]
    return density


def clouds(view, results):
    cells = read(results, "cells")
    half = pv.Clip(Input=cells, Crinkleclip=1)
    half.ClipType.Origin, half.ClipType.Normal = [0, 0, 0.001], [0, 0, 1]
    colour(half, ("CELLS", "density"), "Inferno (matplotlib)", -0.2, 1, Ambient=0.25)
    view.ViewSize = [2 * WIDTH, 760]
    view.CameraPosition, view.CameraFocalPoint = [1.3, -3.6, 3.6], [0, 0, -0.2]
    view.CameraViewUp = [0, 0, 1]
    return cells


# name: (how to draw it, the frames shown)
PICTURES = {
    "pillars": (flat("cells", "Viridis (matplotlib)", 0, 0.45, (-0.05, 6.05, -0.05, 3.05)),
                (22, 42)),
    "flood": (flood, (10, 35)),
    "spiral": (flat("density", "Inferno (matplotlib)", 0, 1.8, (-2.3, 2.3, -2.3, 2.3)), (25, 50)),
    "shear": (shear, (25, 50)),
    "drops": (flat("cells", "Plasma (matplotlib)", 0, 1.6, (-2, 2, -1.5, 1.5)), (19, 32)),
    "maze": (flat("cells", "Viridis (matplotlib)", 0, 1, (-0.05, 5.05, -0.05, 3.05)), (6, 50)),
    "crowd": (flat("cells", "Plasma (matplotlib)", 0, 1.6, (-0.05, 6.55, -1.55, 1.55)), (18, 40)),
    "clouds_3d": (clouds, (16, 50)),
}


def main(folder, *names):
    pv._DisableFirstRenderCameraReset()
    for name in names or PICTURES:
        pv.ResetSession()
        draw, frames = PICTURES[name]
        view = pv.CreateRenderView(OrientationAxesVisibility=0, UseColorPaletteForBackground=0,
                                   Background=[1, 1, 1])
        pv.SetActiveView(view)
        times = draw(view, Path(folder) / f"{name}_results").TimestepValues
        width, height = view.ViewSize
        path = ROOT / "doc" / "images" / f"gallery_{name}.png"
        sheet = Image.new("RGB", (width * len(frames), height))
        for place, frame in enumerate(frames):
            view.ViewTime = times[frame]
            pv.SaveScreenshot(str(path), view, ImageResolution=[width, height])
            sheet.paste(Image.open(path), (place * width, 0))
        sheet.reduce(2).quantize(256, dither=0).save(path, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
