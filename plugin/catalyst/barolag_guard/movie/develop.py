"""Makes a picture of a negative: its colours, and a strip below it with the time and the legend."""
import functools
from typing import Any, Dict, Tuple

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkRenderingCore import vtkTextProperty
from vtkmodules.vtkRenderingFreeType import vtkFreeTypeStringToImage

from .values import CODES

LEAST_WIDTH, STRIP, BAR_WIDTH, BAR_ROWS = 880, 72, 320, slice(32, 46)
INK = np.array([38, 43, 51])
# All but FOAM follow ColorBrewer's GnBu, YlOrRd and RdBu, by Cynthia Brewer.
WATER = "b9e4dc 7bccc4 4eb3d3 2b8cbe 0868ac 084081 071d49"
FOAM = "0b4fa0 1672c4 2a97dc 4cbbe8 86dcef c4f4f6"
HEAT = "fff3b0 fed976 feb24c fd8d3c fc4e2a d31a20 96032a 4d0526"
SIGNED = "053061 2166ac 4393c3 92c5de ececec f4a582 d6604d b2182b 67001f"
# What the greys of a negative become, from black to white.
PLAIN = "000000 ffffff"
LAND = "000000 1f2022 3b3b3a 5c5a52 7f7c68 a19f80 c4bd9b e4dbbf ffffff"


def blend(palette: str, shares: Any) -> Any:
    stops = np.array([list(bytes.fromhex(colour)) for colour in palette.split()])
    return np.stack([np.interp(shares, np.linspace(0, 1, len(stops)), stops[:, k])
                     for k in range(3)], -1).astype(np.float32)


def palette_of(notes: Dict[str, Any]) -> str:
    if notes["is_signed"]:
        return SIGNED
    if notes["plan"]["fluid"] not in ("shallow water", "liquid"):
        return HEAT
    return WATER if notes["quantity"] in ("density", "pressure") else FOAM


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, ... times a power of ten that is not smaller."""
    power = 10 ** np.floor(np.log10(least))
    return float(next(k * power for k in (1, 2, 5, 10) if k * power >= least * (1 - 1e-9)))


@functools.lru_cache(maxsize=64)
def lettering(text: str, size: int) -> Any:
    """How much of each pixel the letters cover."""
    font, image, sides = vtkTextProperty(), vtkImageData(), [0, 0]
    font.SetFontSize(size)
    vtkFreeTypeStringToImage().RenderString(font, text, 72, image, sides)
    cover = vtk_to_numpy(image.GetPointData().GetScalars())[:, 3] / 255
    return cover.reshape(image.GetDimensions()[1], -1, 1)[:sides[1], :sides[0]]


def write(strip: Any, text: str, x: float, y: int, size: int = 16, anchor: float = 0.5) -> None:
    cover = lettering(text, size)[:len(strip) - y, :strip.shape[1]]
    left = int(np.clip(x - anchor * cover.shape[1], 0, strip.shape[1] - cover.shape[1]))
    place = strip[y:y + len(cover), left:left + cover.shape[1]]
    place += cover * (INK - place)


def draw_bar(strip: Any, notes: Dict[str, Any], span: Tuple[float, float, bool, bool]) -> None:
    """An end is pointed if some value lies beyond it."""
    low, high, *is_exceeded = span
    left = strip.shape[1] - BAR_WIDTH - 48
    colours = blend(palette_of(notes), np.linspace(0, 1, BAR_WIDTH))
    strip[BAR_ROWS, left:left + BAR_WIDTH] = colours
    for inset in range((BAR_ROWS.stop - BAR_ROWS.start) // 2):
        rows = slice(BAR_ROWS.start + inset, BAR_ROWS.stop - inset)
        if is_exceeded[0]:
            strip[rows, left - 2 * inset - 2:left] = colours[0]
        if is_exceeded[1]:
            strip[rows, left + BAR_WIDTH:left + BAR_WIDTH + 2 * inset + 2] = colours[-1]
    for most_ticks in 6, 3, 2:
        step = round_step((high - low) / most_ticks)
        ticks = step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1) + 0
        if max(lettering(f"{tick:.9g}", 16).shape[1] for tick in ticks) + 10 < \
                BAR_WIDTH * step / (high - low):
            break
    for tick in ticks:
        x = left + round((BAR_WIDTH - 1) * (tick - low) / (high - low))
        strip[BAR_ROWS.start - 4:BAR_ROWS.start, x] = INK
        write(strip, f"{tick:.9g}", x, 8)
    write(strip, notes["title"], left + BAR_WIDTH / 2, BAR_ROWS.stop + 3, 18)


def draw_strip(width: int, notes: Dict[str, Any], span: Tuple[float, float, bool, bool]) -> Any:
    strip = np.full((STRIP, width, 3), 255, np.float32)
    time = notes["time"]
    write(strip, f"t = {time:.{4 if abs(time) < 1000 else len(f'{abs(time):.0f}') + 1}g}", 20, 32,
          24, anchor=0)
    if notes["pixel"]:
        length = round_step(60 * notes["pixel"])
        half, middle = round(length / notes["pixel"] / 2), (width - BAR_WIDTH + 150) // 2
        strip[BAR_ROWS.start:BAR_ROWS.start + 3, middle - half:middle + half] = INK
        write(strip, f"{length:g}", middle, BAR_ROWS.start + 7)
    draw_bar(strip, notes, span)
    return strip


def develop(negative: Any, notes: Dict[str, Any], span: Tuple[float, float, bool, bool]) -> Any:
    """With a table of all codes at all strengths, each pixel costs two look-ups."""
    red, green, blue = np.moveaxis(negative, -1, 0)
    levels, (low, high) = np.arange(256), span[:2]
    codes = levels / np.maximum(levels[:, None], 1)
    shares = (np.interp(codes, CODES, notes["knots"] or [0] * 4) - low) / (high - low)
    fluid = blend(palette_of(notes), shares) * levels[:, None, None] / 255
    greys = blend(LAND if notes["plan"]["fluid"] == "shallow water" else PLAIN, levels / 255)
    places = (green - blue).astype(np.intp) << 8 | np.maximum(red, blue) - blue
    picture = fluid.reshape(-1, 3).astype(np.float32).take(places, 0) + greys.take(blue, 0)
    for text, x, y in notes["captions"]:
        write(picture, text, x, round(y), 18)
    whole = np.vstack([draw_strip(negative.shape[1], notes, span), picture])
    return np.minimum(whole + 0.5, 255).astype(np.uint8)
