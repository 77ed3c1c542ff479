"""What a frame shows: a 2D run from above, a liquid in its tank, or three cuts through a 3D run."""
import itertools
from typing import Any, Callable, Dict, List, Tuple

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkPlane
from vtkmodules.vtkFiltersCore import (vtkContourFilter, vtkCutter, vtkFeatureEdges,
                                       vtkPolyDataNormals)
from vtkmodules.vtkFiltersGeneral import vtkContourTriangulator
from vtkmodules.vtkFiltersPoints import vtkPointInterpolator, vtkVoronoiKernel

from . import values
from .canvas import Canvas, fluid, grey
from .develop import round_step
from .lens import Lens, unit
from .piece import Piece

# Of a flat picture, from the back.
OBSTACLES, GROUND, CONTOURS, FLUID, WALLS = np.arange(5) / 10


def normals_of(piece: Piece) -> Any:
    return piece.array("Normals").reshape(-1, 3)


class Scene:
    """One frame. What must be the same in the next goes into the plan."""

    def __init__(self, run: Dict[str, Any], plan: Dict[str, Any], piece: Callable[[str], Piece],
                 canvas: Canvas) -> None:
        self.run, self.plan, self.piece = run, plan, piece
        self.canvas, self.team = canvas, canvas.team
        axes = np.array([*run["axes"], [0, 0, 0]][:3], float).T
        self.domain, self.periods = axes[:2], axes[2] * (axes[1] - axes[0])
        self.fields = piece("fields")
        self.captions: List[Tuple[str, float, float]] = []  # and the middle of their baselines
        self.lens = self.aim(plan.get("size"))
        plan["size"] = self.lens.size
        canvas.begin(*self.lens.size)

    def aim(self, size: Any) -> Lens:
        return Lens(self.domain, size)

    def draw(self) -> List[float]:
        """Returns the knots of the codes."""
        raise NotImplementedError

    def read(self, piece: Piece) -> Any:
        return values.read(piece, self.plan["array"], len(self.run["axes"]))

    def add(self, piece: Piece, colours: Any, lift: float = 0, **style: Any) -> None:
        self.canvas.add(piece, self.lens.project(piece.points, lift), colours, **style)

    def add_sheet(self, piece: Piece, colours: Any, box: Any, periods: Any) -> None:
        """Cells reach across the sides of a periodic box, and come back in opposite."""
        window = self.lens.project(box) if any(periods) else None
        for shift in itertools.product(*(sorted({-side, 0, side}) for side in periods), [0]):
            self.canvas.add(piece, self.lens.project(piece.points + shift, FLUID), colours,
                            window=window)


class Plane(Scene):
    def draw(self) -> List[float]:
        if self.plan["fluid"] == "shallow water":
            self.draw_terrain(self.piece("terrain"))
        shown = self.read(self.fields)
        knots = values.find_knots(self.team, shown)
        self.add_sheet(self.fields, fluid(values.encode(shown, knots)), self.domain,
                       self.periods[:2])
        self.draw_walls(self.piece("walls"))
        return knots

    def draw_terrain(self, terrain: Piece) -> None:
        """Lit from the north-west as on a map, with heights scaled so that any relief shows."""
        bed = terrain.array("bed")
        low, high = self.team.extremes(bed)
        if values.is_level(low, high):
            self.add(terrain, grey(0.88), GROUND)
            return
        height = (bed - low) / (high - low)
        places = (terrain.points - self.lens.centre) / self.lens.diagonal
        relief = terrain.moved(places + np.outer(height, [0, 0, 0.08]))
        normals = normals_of(relief.through(vtkPolyDataNormals(), Splitting=0, Consistency=0))
        shade = 0.52 + 0.1 * height + 0.4 * normals @ unit(np.array([-1, 1, 1.4]))
        self.add(terrain, grey(shade), GROUND)
        contours, step = vtkContourFilter(), round_step((high - low) / 16)
        for index, level in enumerate(np.arange(step * (low // step + 1), high, step)):
            contours.SetValue(index, level)
        lines = terrain.moved(terrain.points, bed=bed, shade=shade).through(contours)
        self.add(lines, grey(0.88 * lines.array("shade")), CONTOURS, width=0.75)

    def draw_walls(self, walls: Piece) -> None:
        if not len(walls.points):
            return
        is_obstacle = vtk_to_numpy(walls.data.GetCellData().GetArray("obstacle")) == 1
        if is_obstacle.any():
            rings = Piece.of(walls.points - self.lens.centre, walls.corners(2)[is_obstacle])
            solid = rings.through(vtkContourTriangulator())
            self.add(solid.moved(solid.points + self.lens.centre), grey(0.45), OBSTACLES)
        self.add(walls, grey(0.2), WALLS, width=1.25)


class Tank(Scene):
    def aim(self, size: Any) -> Lens:
        return Lens(self.domain, size, self.run["up"])

    def sample(self, surface: Piece) -> Any:
        """The surface is the first rank's. An array that it lacks comes from the nearest point."""
        fields = self.fields
        if values.source_of(fields, self.plan["array"])[0] == "velocity":
            return self.read(surface)
        places = self.team.gather(np.array(surface.points))[0]
        gap, value = np.full((2, len(places)), np.inf)
        if len(places) and len(fields.points):
            source = Piece.of(fields.points, place=fields.points, value=self.read(fields))
            found = Piece.of(places).through(vtkPointInterpolator(), SourceData=source.data,
                                             Kernel=vtkVoronoiKernel(), PromoteOutputArrays=False)
            gap, value = np.linalg.norm(found.array("place") - places, axis=1), found.array("value")
        gaps, shown = np.swapaxes(self.team.gather((gap, value)), 0, 1)
        return shown[gaps.argmin(0), np.arange(len(places))][:len(surface.points)]

    def draw_liquid(self, surface: Piece, codes: Any, light: Any) -> None:
        """The faces that lie against a wall are flat, so each triangle gets corners of its own."""
        corners = surface.corners(3)
        places = surface.points[corners]
        faces = np.cross(places[:, 1] - places[:, 0], places[:, 2] - places[:, 0])[:, None]
        is_flat = surface.array("at_wall")[corners].any(1)[:, None, None]
        smooth = np.zeros_like(surface.points)
        np.add.at(smooth, corners, faces * ~is_flat)
        normals = unit(np.where(is_flat, faces, smooth[corners])).reshape(-1, 3)
        gloss = np.maximum(0, normals @ unit(light + self.lens.axes[2]))
        self.add(Piece.of(places.reshape(-1, 3), np.arange(corners.size).reshape(-1, 3)),
                 fluid(codes[corners.ravel()], 0.68 + 0.32 * normals @ light, 0.45 * gloss**40))

    def draw(self) -> List[float]:
        light = unit(np.array([-0.3, 0.7, 0.7]) @ self.lens.axes)
        surface = self.piece("free_surface")
        shown = self.sample(surface)
        knots = values.find_knots(self.team, shown)
        if len(shown):
            self.draw_liquid(surface, values.encode(shown, knots), light)
        walls = self.piece("walls")
        walls = walls.moved(walls.points)
        faces = walls.through(vtkPolyDataNormals(), Consistency=0)
        self.add(faces, grey(0.84 - 0.1 * normals_of(faces) @ light), -0.004, backs_only=True)
        edges = walls.through(vtkFeatureEdges(), BoundaryEdges=0, NonManifoldEdges=0, Coloring=0)
        self.add(edges, grey(0.4), 0.002)
        return knots


class Cuts(Scene):
    """They lie side by side, at one scale, and pass through the first centre of mass."""
    PANELS = (0, 1, 2), (0, 2, 1), (1, 2, 0)  # the axes that go across, up, and through

    def set_stage(self) -> None:
        """A cloud in a far larger box is shown from nearer, with room to grow."""
        particles, box = self.piece("particles"), self.domain
        middle, mass = box.mean(0), self.team.sum(particles.array("mass").sum())
        if mass > 0:
            places = particles.array("barycenter").reshape(-1, 3)
            middle = self.team.sum(particles.array("mass") @ places) / mass
            low, high = self.team.extremes(self.fields.points)
            room = (high - low).max() / 4
            box = np.clip([low - room, high + room], *box)
        # A round number is easier to state, and is the same on any number of ranks.
        step = round_step(np.ptp(box, axis=0).min() / 50)
        self.plan.update(box=box.tolist(), middle=(step * np.round(middle / step) + 0).tolist())

    def aim(self, size: Any) -> Lens:
        if "box" not in self.plan:
            self.set_stage()
        box, (low, high) = self.plan["box"], self.team.extremes(self.fields.points)
        self.box = np.clip([np.minimum(box[0], low), np.maximum(box[1], high)], *self.domain)
        self.plan["box"] = self.box.tolist()
        sides = np.ptp(self.box, axis=0)
        widths = np.array([sides[across] for across, _, _ in self.PANELS])
        gap = max(widths.sum(), 1.8 * sides.max()) / 32  # it also holds the captions
        # Even a thin panel has room for its caption.
        widths = np.maximum(widths, 5 * gap) + gap
        self.places = np.cumsum(widths) - widths / 2
        height = sides[1:].max()
        sheet = [gap / 2, -height / 2, 0], [widths.sum() - gap / 2, height / 2 + gap, 0]
        return Lens(sheet, size)

    def lay_out(self, points: Any, panel: int) -> Any:
        return (points - self.box.mean(0))[:, self.PANELS[panel]] * [1, 1, 0] + \
            [self.places[panel], 0, 0]

    def cut(self, piece: Piece, panel: int) -> Piece:
        plane = vtkPlane()
        plane.SetOrigin(*self.plan["middle"])
        plane.SetNormal(*np.eye(3)[self.PANELS[panel][2]])
        cut = piece.through(vtkCutter(), CutFunction=plane)
        arrays = {"value": cut.array("value")} if piece.has("value") else {}
        return cut.moved(self.lay_out(cut.points, panel), **arrays)

    def draw(self) -> List[float]:
        fields, walls = self.fields.with_only(value=self.read(self.fields)), self.piece("walls")
        cuts = [self.cut(fields, panel) for panel in range(3)]
        knots = values.find_knots(self.team, np.concatenate([cut.array("value") for cut in cuts]))
        for panel, (cut, (across, up, through)) in enumerate(zip(cuts, self.PANELS)):
            box = self.lay_out(self.box, panel)
            corners = np.column_stack([box[[0, 1, 1, 0], 0], box[[0, 0, 1, 1], 1], np.zeros(4)])
            self.add(Piece.of(corners, [[0, 1, 2, 3]]), grey(0.96), GROUND)
            self.add_sheet(cut, fluid(values.encode(cut.array("value"), knots)), box,
                           self.periods[[across, up]])
            window = self.lens.project(box)
            self.add(self.cut(walls, panel), grey(0.2), WALLS, width=1.25,
                     window=window + [[-1], [1]])
            text = f"{'xyz'[across]}–{'xyz'[up]} at {'xyz'[through]} = "
            self.captions.append((f"{text}{self.plan['middle'][through]:.9g}", window[:, 0].mean(),
                                  window[1, 1] + 6))
        return knots


SCENES = {"plane": Plane, "tank": Tank, "cuts": Cuts}
