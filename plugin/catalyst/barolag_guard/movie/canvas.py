"""Draws meshes that are given in pixels, and joins the ranks' drawings into one negative.

In a negative, all but the fluid is grey. The fluid is (code, 1, 0) times its brightness, where the
code stands for its value. Mixing such colours loses nothing, so edges and highlights survive.
"""
from typing import Any

import numpy as np
import vtkmodules.vtkRenderingOpenGL2  # noqa: F401 (it implements the classes below)
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkFloatArray, vtkUnsignedCharArray
from vtkmodules.vtkCommonDataModel import vtkPlane
from vtkmodules.vtkRenderingCore import vtkActor, vtkPolyDataMapper, vtkRenderer, vtkRenderWindow

from .piece import Piece
from .team import Team

# Each pixel is the mean of four. OpenGL's own antialiasing would leave seams between the ranks.
FINENESS = 2


def grey(level: Any) -> Any:
    return np.multiply.outer(level, [1, 1, 1])


def fluid(code: Any, brightness: Any = 1, highlight: Any = 0) -> Any:
    plain = np.column_stack([code, np.ones_like(code), np.zeros_like(code)])
    return plain * grey(brightness * (1 - highlight)) + grey(highlight)


class Canvas:
    def __init__(self, team: Team) -> None:
        self.team = team
        self.renderer, self.window = vtkRenderer(), vtkRenderWindow()
        self.renderer.SetBackground(1, 1, 1)
        self.window.SetOffScreenRendering(True)
        self.window.SetMultiSamples(0)
        self.window.SwapBuffersOff()
        self.window.AddRenderer(self.renderer)

    def begin(self, width: int, height: int) -> None:
        """A point is then (x, y, nearness), where the last is between -1 and 1."""
        self.window.SetSize(FINENESS * width, FINENESS * height)
        camera = self.renderer.GetActiveCamera()
        camera.ParallelProjectionOn()
        camera.SetParallelScale(height / 2)
        camera.SetFocalPoint(width / 2, height / 2, 0)
        camera.SetPosition(width / 2, height / 2, 2)
        camera.SetClippingRange(1, 3)

    def add(self, piece: Piece, places: Any, colours: Any, width: float = 1,
            backs_only: bool = False, window: Any = None) -> None:
        """Draws a piece with its points at `places`, with one colour or with one for each.

        Nothing is drawn outside `window`, which is two corners.
        """
        if not len(places):
            return
        data, mapper, actor = piece.moved(places).data, vtkPolyDataMapper(), vtkActor()
        levels = np.rint(255 * np.clip(np.broadcast_to(colours, places.shape), 0, 1))
        data.GetPointData().SetScalars(numpy_to_vtk(levels.astype(np.uint8), deep=True))
        mapper.SetInputData(data)
        for side, axis in np.ndindex(0 if window is None else 2, 2):
            plane = vtkPlane()
            plane.SetOrigin(*window[side])
            plane.SetNormal(*(-1)**side * np.eye(3)[axis])
            mapper.AddClippingPlane(plane)
        actor.SetMapper(mapper)
        actor.GetProperty().LightingOff()
        actor.GetProperty().SetLineWidth(FINENESS * width)
        actor.GetProperty().SetFrontfaceCulling(backs_only)
        self.renderer.AddActor(actor)

    def expose(self) -> Any:
        """The negative, from the bottom row up, on the first rank. The canvas is then empty."""
        self.window.Render()
        width, height = self.window.GetSize()
        whole, colours = (0, 0, width - 1, height - 1), vtkUnsignedCharArray()
        self.window.GetRGBACharPixelData(*whole, False, colours, False)
        pixels = vtk_to_numpy(colours)
        if self.team.ranks:
            depths = vtkFloatArray()
            self.window.GetZbufferData(*whole, depths)
            # With the depth in the high bits, the least is the nearest.
            both = np.column_stack([pixels.view("<u4"), vtk_to_numpy(depths).view("<u4")])
            both = np.array(self.team.least(both.view("<i8").ravel()))
            pixels = both.view(np.uint8).reshape(-1, 8)[:, :4]
        self.renderer.RemoveAllViewProps()
        pixels = pixels.reshape(height, width, 4)
        total = np.full((height // FINENESS, width // FINENESS, 4), FINENESS**2 // 2, np.uint16)
        for row, column in np.ndindex(FINENESS, FINENESS):
            total += pixels[row::FINENESS, column::FINENESS]
        return (total // FINENESS**2).astype(np.uint8)[..., :3]

    def close(self) -> None:
        self.window.Finalize()
