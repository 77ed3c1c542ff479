"""Reads the .vtu, .pvtu and .vti files that the command writes, and no others."""
import base64
import zlib
from pathlib import Path
from typing import Union
from xml.etree import ElementTree

import numpy as np

from ._channel import Channel
from ._library import Array, decode
from ._maps import Maps

TYPES = {"Float64": "f8", "Int64": "i8", "Int32": "i4", "UInt8": "u1", "String": "u1"}
SIZE_BYTES = 8  # before each array


def unpack(text: str, order: str, is_compressed: bool) -> tuple[bytes, int]:
    """An array's bytes, and the size that it states."""
    if not is_compressed:  # maps, and the frames of Barolag 0.1.0
        content = base64.b64decode(text)
        return content[SIZE_BYTES:], int(np.frombuffer(content, order + "u8", 1)[0])
    count, size, last = np.frombuffer(base64.b64decode(text[:32]), order + "u8", 3).tolist()
    split = -(-(3 + count) * SIZE_BYTES // 3) * 4  # the sizes are encoded apart from the blocks
    ends = np.frombuffer(base64.b64decode(text[:split]), order + "u8")[3:].cumsum().tolist()
    packed = base64.b64decode(text[split:])
    return (b"".join(zlib.decompress(packed[start:end]) for start, end in zip([0, *ends], ends)),
            count * size - (size - last if last else 0))


def read_group(root: ElementTree.Element, group: str) -> dict[str, Array]:
    order = ">" if root.get("byte_order") == "BigEndian" else "<"
    arrays = {}
    for element in root.iterfind(f".//{group}/*"):
        content, size = unpack((element.text or "").strip(), order, "compressor" in root.attrib)
        if len(content) != size:
            raise ValueError(f"the array {element.get('Name')} has the wrong size")
        kind = TYPES[element.attrib["type"]]
        values = np.frombuffer(content, order + kind).astype(kind.replace("4", "8"))
        width = int(element.get("NumberOfComponents", 1))
        arrays[element.attrib["Name"]] = values.reshape(-1, width) if width > 1 else values
    return arrays


def read_piece(path: Path) -> Channel:
    root = ElementTree.parse(path).getroot()
    cells, on_cells = read_group(root, "Cells"), read_group(root, "CellData")
    fields: dict[str, Union[float, str]] = {
        name: decode(values.tobytes().rstrip(b"\0")) if values.dtype == np.uint8 else values.item()
        for name, values in read_group(root, "FieldData").items()}
    (points,) = read_group(root, "Points").values()
    none = np.empty(0, np.int64)
    return Channel(points, cells["types"], np.insert(cells["offsets"], 0, 0), cells["connectivity"],
                   cells.get("faces", none),
                   np.insert(cells["faceoffsets"], 0, 0) if "faces" in cells else none,
                   on_cells or read_group(root, "PointData"), bool(on_cells), fields)


def shifted_faces(piece: Channel, shift: int) -> Array:
    """The list of faces has counts among its points."""
    faces, is_point = piece.faces.tolist(), np.ones(len(piece.faces), bool)
    for place in piece.face_offsets[:-1].tolist():
        is_point[place] = False
        count, place = faces[place], place + 1
        for _ in range(count):
            is_point[place] = False
            place += 1 + faces[place]
    return piece.faces + shift * is_point


def joined_offsets(lists: list[Array]) -> Array:
    return np.concatenate([[0], *map(np.diff, lists)]).cumsum()


def join(pieces: list[Channel]) -> Channel:
    """Particles come in the order of their ids, as from one rank."""
    first = pieces[0]
    shifts = np.cumsum([0] + [len(piece.points) for piece in pieces])
    arrays = {name: np.concatenate([piece.arrays[name] for piece in pieces])
              for name in first.arrays}
    points = np.concatenate([piece.points for piece in pieces])
    if "id" in arrays and not first.on_cells:
        order = np.argsort(arrays["id"])
        points, arrays = points[order], {name: values[order] for name, values in arrays.items()}
    faces = np.concatenate([shifted_faces(piece, shift) for piece, shift in zip(pieces, shifts)])
    return Channel(
        points, np.concatenate([piece.cell_types for piece in pieces]),
        joined_offsets([piece.offsets for piece in pieces]),
        np.concatenate([piece.connectivity + shift for piece, shift in zip(pieces, shifts)]), faces,
        joined_offsets([piece.face_offsets for piece in pieces]) if len(faces) else faces,
        arrays, first.on_cells, first.fields)


def read(path: Path) -> Channel:
    if path.suffix != ".pvtu":
        return read_piece(path)
    return join([read_piece(path.with_name(piece.attrib["Source"]))
                 for piece in ElementTree.parse(path).iter("Piece")])


def read_maps(path: Path) -> Maps:
    root = ElementTree.parse(path).getroot()
    (image,) = root.iter("ImageData")
    corner, cell, extent = (np.array(image.attrib[name].split(), float)
                            for name in ("Origin", "Spacing", "WholeExtent"))
    x, y = (corner[axis] + cell[axis] * np.arange(extent[2 * axis + 1] + 1) for axis in (0, 1))
    return Maps.between(x, y, read_group(root, "CellData"))
