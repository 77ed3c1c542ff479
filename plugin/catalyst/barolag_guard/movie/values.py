"""The array that a movie shows: its values, their codes in a negative, and its colour range."""
from typing import Any, Dict, List, Optional, Tuple

import numpy as np

from .piece import Piece
from .team import Team

# The codes of a frame's least value, of the ends of its own range, and of its greatest value.
CODES = [0, 0.06, 0.94, 1]
# A frame's range reaches this share of their distance past the 1st and the 99th percentile. So a
# few thin cells at a front cannot set it, while a smooth peak is still inside.
REACH = 0.25
SAMPLES = 20000
# Differences below this share of an array's scale come from rounding, or from a solver's tolerance.
NOISE = 1e-5
ALIASES = {"speed": "velocity", "depth": "density"}


def is_level(low: float, high: float) -> bool:
    """Of a bed, whose heights may be far from 0."""
    return not high - low > 1e-10 * max(-low, high)


def source_of(piece: Piece, word: str) -> Tuple[str, Optional[int]]:
    """The array, and which of its components."""
    if piece.has(word):
        return word, None
    if word[-2:] in ("_x", "_y", "_z"):
        return word[:-2], "xyz".index(word[-1])
    return ALIASES.get(word, word), None


def read(piece: Piece, word: str, dimension: int) -> Any:
    name, component = source_of(piece, word)
    values = piece.array(name)
    if values.ndim == 1:
        return values
    if component is None and (name, dimension) == ("vorticity", 2):
        component = 2
    return np.linalg.norm(values, axis=1) if component is None else values[:, component]


def describe(fields: Piece, plan: Dict[str, Any], dimension: int) -> Dict[str, Any]:
    word = plan["array"]
    name, component = source_of(fields, word)
    is_signed = component is not None or name == "divergence" or \
        (name, dimension) == ("vorticity", 2)
    titles = {"velocity": "speed", "density": "depth" if plan["fluid"] == "shallow water" else word}
    return {"quantity": name, "title": titles.get(word, word), "is_signed": is_signed}


def find_knots(team: Team, values: Any) -> List[float]:
    """The values that have the CODES in this frame. There are none if it is dry."""
    stride = 1 + team.sum(len(values)) // SAMPLES
    sample = np.concatenate(team.gather(np.sort(values)[::stride]))
    if not len(sample):
        return []
    (least, most), (low, high) = team.extremes(values), np.percentile(sample, [1, 99])
    if high - low < 1e-2 * (most - least):  # then the rare values are all that there is to see
        low, high = least, most
    reach = REACH * (high - low)
    return [float(knot) for knot in (least, max(least, low - reach), min(most, high + reach), most)]


def encode(values: Any, knots: List[float]) -> Any:
    if not knots:
        return values
    # Where two knots are equal, values at them get the inner one's code.
    below, above = (np.interp(values, knots[k:k + 2], CODES[k:k + 2]) for k in (0, 2))
    inside = np.interp(values, knots[1:3], CODES[1:3])
    return np.where(values < knots[1], below, np.where(values > knots[2], above, inside))


def natural_scale(notes: List[Dict[str, Any]]) -> float:
    """How large the array would be if the fluid crossed its domain once in the movie."""
    rate = 1 / (notes[-1]["time"] - notes[0]["time"] or 1)
    speed, density = notes[0]["length"] * rate, max(frame["density"] for frame in notes)
    scales = {"velocity": speed, "vorticity": rate, "divergence": rate, "density": density,
              "surface": density, "pressure": density * speed**2}
    return float(scales.get(notes[0]["quantity"], 0))


def colour_range(notes: List[Dict[str, Any]]) -> Tuple[float, float, bool, bool]:
    """Its ends, and whether any value lies beyond each of them."""
    knots = np.array([frame["knots"] for frame in notes if frame["knots"]] or [[0.0] * 4])
    (least, low), (high, most) = knots[:, :2].min(0), knots[:, 2:].max(0)
    first, size, scale = notes[0], max(-low, high), natural_scale(notes)
    is_incompressible = (first["quantity"], first["plan"]["fluid"]) == ("density", "liquid")
    if size <= NOISE * scale:
        low, high = 0, scale or 1
    elif high - low <= NOISE * size or is_incompressible:
        low, high = sorted([0, 2 * high])
    elif 0 < low < high / 3:
        low = 0
    if first["is_signed"]:
        low, high = -max(-low, high), max(-low, high)
    slack = (high - low) / 255
    return float(low), float(high), bool(least < low - slack), bool(most > high + slack)
