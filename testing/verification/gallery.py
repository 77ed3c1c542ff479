"""Draws the pictures of doc/tutorials/gallery.md into doc/images, from the results of the examples.

usage: xvfb-run -a -s -noreset pvpython testing/verification/gallery.py FOLDER [NAME]...
FOLDER holds NAME_results, as these leave them there:
    barolag run examples/cases/NAME.ini --set initial.particles=50000
These have other settings:
    town             initial.particles=20000  output.frames=10  time.end=600
    rayleigh_taylor  initial.particles=50000  output.frames=9
    column_3d        initial.particles=6000   output.frames=8
    room             initial.particles=5000   output.frames=16
    lanes            initial.particles=5000   output.frames=12
    swarm            initial.particles=10000  output.frames=24  time.end=6
    well_field       initial.particles=6000
    tumours          initial.particles=2000
"""

import sys
from pathlib import Path

import numpy as np
from paraview import simple as pv
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "examples" / "cases"
ORIGIN = 500000, 5000000  # of the cases in map coordinates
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


def flat(channel, preset, low, high, box, array="density"):
    def draw(view, results):
        source = read(results, channel)
        colour(source, ("CELLS" if channel == "cells" else "POINTS", array), preset, low, high,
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


def ground(grid, rise, heights):
    """Shows an ESRI grid of examples/cases about ORIGIN, coloured from the least of `heights`."""
    corner, cell = np.split(np.loadtxt(CASES / grid, skiprows=2, max_rows=3, usecols=1), [2])
    values = np.loadtxt(CASES / grid, skiprows=5)[::-1]
    rows, columns = values.shape
    west, south = corner - ORIGIN + cell / 2
    east, north = [west, south] + cell * [columns - 1, rows - 1]
    plane = pv.Plane(Origin=[west, south, 0], Point1=[east, south, 0], Point2=[west, north, 0],
                     XResolution=columns - 1, YResolution=rows - 1)
    bed = pv.ProgrammableFilter(Input=plane)
    bed.Script = (f"import numpy\noutput.PointData.append(numpy.array("
                  f"{values.ravel().tolist()}), 'bed')")
    terrain = pv.GenerateSurfaceNormals(Input=pv.WarpByScalar(
        Input=bed, Scalars=["POINTS", "bed"], UseNormal=1, ScaleFactor=rise))
    low, high = heights
    table = colour(terrain, ("POINTS", "bed"), "Greens", low, high)
    table.RGBPoints = [low, 0.55, 0.68, 0.4, (low + high) / 2, 0.78, 0.72, 0.5,
                       high, 0.6, 0.48, 0.38]


def water(source, rise, lift, depths):
    """`lift` keeps thin water clear of the ground, which is drawn with straight pieces."""
    local = pv.Calculator(Input=source, CoordinateResults=1, Function=(
        f"(coordsX - {ORIGIN[0]})*iHat + (coordsY - {ORIGIN[1]})*jHat"
        f" + {rise}*(surface + {lift})*kHat"))
    middling, deep = depths
    table = colour(local, ("POINTS", "density"), "Blues", 0, deep, Ambient=0.3, Diffuse=0.75)
    table.RGBPoints = [0, 0.7, 0.88, 0.97, middling, 0.2, 0.55, 0.85, deep, 0.03, 0.15, 0.45]


def flood(view, results):
    ground("valley.asc", 3, (0, 90))
    density = read(results, "density")
    water(density, 3, 0.4, (4, 20))
    view.ViewSize = [2 * WIDTH, 600]
    view.CameraPosition, view.CameraFocalPoint = [1750, -1200, 1900], [1060, 450, 40]
    view.CameraViewUp = [0, 0, 1]
    return density


def town(view, results):
    rise = 2
    view.ViewTime = 600  # the first frame has no water to colour
    ground("town.asc", rise, (18, 32))
    cells = read(results, "cells")
    water(pv.CellDatatoPointData(Input=cells), rise, 0.1, (0.9, 3.2))
    outline = np.loadtxt(CASES / "town_outline.csv", delimiter=",", skiprows=1)
    for number, ring in enumerate((outline[:, :2] - ORIGIN).reshape(-1, 4, 2)[1:]):
        along, across = ring[1] - ring[0], ring[3] - ring[0]
        for low, high, paint in (0, 1, [0.95, 0.92, 0.85]), (1, 1.02, [0.78, 0.36, 0.26]):
            top = rise * (23 + number % 3 / 2)
            pv.Show(pv.Box(XLength=np.hypot(*along), YLength=np.hypot(*across),
                           ZLength=(high - low) * top / 2,
                           Center=[0, 0, top / 2 + (high + low) * top / 4]),
                    Position=[*ring.mean(axis=0), 0], DiffuseColor=paint, AmbientColor=paint,
                    Ambient=0.4, Diffuse=0.65,
                    Orientation=[0, 0, np.degrees(np.arctan2(along[1], along[0]))])
    view.ViewSize = [2 * WIDTH, 680]
    view.CameraPosition, view.CameraFocalPoint = [215, -190, 380], [335, 138, 35]
    view.CameraViewUp = [0, 0, 1]
    return cells


def clouds(view, results):
    cells = read(results, "cells")
    half = pv.Clip(Input=cells, Crinkleclip=1)
    half.ClipType.Origin, half.ClipType.Normal = [0, 0, 0.001], [0, 0, 1]
    colour(half, ("CELLS", "density"), "Inferno (matplotlib)", -0.2, 1, Ambient=0.25)
    view.ViewSize = [2 * WIDTH, 760]
    view.CameraPosition, view.CameraFocalPoint = [1.3, -3.6, 3.6], [0, 0, -0.2]
    view.CameraViewUp = [0, 0, 1]
    return cells


def rayleigh_taylor(view, results):
    cells = flat("cells", "Cool to Warm", 1, 3, (-0.5, 0.5, -1.2, 1.1), "inertia")(view, results)
    view.ViewSize = [384, 884]
    return cells


def column(view, results):
    cells = read(results, "cells")
    colour(cells, ("CELLS", "velocity"), "Viridis (matplotlib)", 0, 4, Ambient=0.25)
    pv.Show(pv.Box(XLength=1.6, YLength=1, ZLength=1, Center=[0.8, 0.5, 0.5]),
            Representation="Outline", AmbientColor=[0.4] * 3, DiffuseColor=[0.4] * 3)
    view.ViewSize = [2 * WIDTH, 720]
    view.CameraPosition, view.CameraFocalPoint = [2.2, -2.6, 1.9], [0.8, 0.5, 0.38]
    view.CameraViewUp = [0, 0, 1]
    return cells


def walls(corners, middle):
    """With a pillar at (3, middle)."""
    pillar = [(3 + np.cos(a) / 4, middle + np.sin(a) / 4) for a in np.arange(24) * np.pi / 12]
    for ring in corners, pillar:
        pv.Show(pv.PolyLineSource(Points=[c for x, y in ring for c in (x, y, 0)], Closed=1),
                AmbientColor=[0.3] * 3, DiffuseColor=[0.3] * 3, LineWidth=4)


def lanes(view, results):
    walls([(0, 0), (6, 0), (6, 2), (0, 2)], 1)
    return flat("cells", "Cool to Warm", 0, 1, (-0.1, 6.1, -0.1, 2.1), "group")(view, results)


def room(view, results):
    walls([(0, 0), (4, 0), (4, 1.25), (4.6, 1.25), (4.6, 1.75), (4, 1.75), (4, 3), (0, 3)], 1.5)
    return flat("cells", "Plasma (matplotlib)", 0, 0.55, (-0.1, 4.7, -0.1, 3.1), "pressure")(
        view, results)


def well_field(view, results):
    fields = flat("fields", "Viridis (matplotlib)", 17, 27, (0, 1000, 0, 600))(view, results)
    lines = pv.Contour(Input=fields, ContourBy=["POINTS", "density"],
                       Isosurfaces=list(np.arange(10, 30, 0.5)), ComputeScalars=0)
    pv.Show(lines, ColorArrayName=["POINTS", ""], AmbientColor=[1] * 3, Ambient=1, Diffuse=0,
            LineWidth=2, Position=[0, 0, 1])
    return fields


# name: (how to draw it, the frames shown)
PICTURES = {
    "pillars": (flat("cells", "Viridis (matplotlib)", 0, 0.45, (-0.05, 6.05, -0.05, 3.05)),
                (22, 42)),
    "flood": (flood, (10, 35)),
    "town": (town, (6, 10)),
    "spiral": (flat("density", "Inferno (matplotlib)", 0, 1.8, (-2.3, 2.3, -2.3, 2.3)), (25, 50)),
    "shear": (shear, (25, 50)),
    "drops": (flat("cells", "Plasma (matplotlib)", 0, 1.6, (-2, 2, -1.5, 1.5)), (19, 32)),
    "maze": (flat("cells", "Viridis (matplotlib)", 0, 1, (-0.05, 5.05, -0.05, 3.05)), (6, 50)),
    "crowd": (flat("cells", "Plasma (matplotlib)", 0, 1.6, (-0.05, 6.55, -1.55, 1.55)), (18, 40)),
    "clouds_3d": (clouds, (16, 50)),
    "rayleigh_taylor": (rayleigh_taylor, (3, 5, 7, 8, 9)),
    "column_3d": (column, (2, 6)),
    "room": (room, (3, 7)),
    "lanes": (lanes, (2, 5)),
    "plume": (flat("cells", "Inferno (matplotlib)", 0, 1, (0, 3, 0, 1.5), "spill"), (8, 24)),
    "well_field": (well_field, (3, 40)),
    "tumours": (flat("cells", "Viridis (matplotlib)", -0.3, 2.3, (-2.1, 1.8, -1.8, 1.7), "origin"),
                (10, 30)),
    "swarm": (flat("cells", "Plasma (matplotlib)", 0, 0.5, (-1.6, 1.6, -1.2, 1.2)), (2, 24)),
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
        for place in range(1, len(frames)):
            sheet.paste("white", (place * width - 6, 0, place * width + 6, height))
        sheet.reduce(2).quantize(256, dither=0).save(path, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
