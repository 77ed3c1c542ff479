"""The movie's files, which the first rank alone writes. cli/movie.c knows their names too."""
import contextlib
import json
import os
import shutil
import subprocess
import sys
from typing import Any, BinaryIO, Dict, Iterator, List

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkIOImage import vtkPNGWriter

from ..patching import ScriptError
from .develop import develop
from .values import colour_range

NEGATIVE, PICTURE, MOVIE = ".movie/movie_%06d.npz", "pictures/movie_%06d.png", "movie.mp4"
# The movie lasts this long, unless that would take fewer or more pictures a second than these.
SECONDS, RATES = 5, (2, 30)


@contextlib.contextmanager
def whole_file(path: str) -> Iterator[BinaryIO]:
    """It is on the disk before it has its name, and so before any checkpoint that follows."""
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with open(path + ".part", "wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())
    os.replace(file.name, path)


def remove(path: str) -> None:
    with contextlib.suppress(FileNotFoundError):
        os.remove(path)


def as_png(picture: Any) -> bytes:
    image, writer = vtkImageData(), vtkPNGWriter()
    image.SetDimensions(picture.shape[1], picture.shape[0], 1)
    image.GetPointData().SetScalars(numpy_to_vtk(picture.reshape(-1, 3)))
    writer.SetInputData(image)
    writer.SetCompressionLevel(2)
    writer.WriteToMemoryOn()
    writer.Write()
    return bytes(vtk_to_numpy(writer.GetResult()))


class Reel:
    def __init__(self, last_step: int) -> None:
        """Keeps the frames up to that step."""
        self.notes: List[Dict[str, Any]] = []
        self.spans: Dict[int, Any] = {}  # of the pictures that this process has developed
        count = 0
        while os.path.exists(NEGATIVE % count):
            with np.load(NEGATIVE % count) as stored:
                self.notes.append(json.loads(str(stored["notes"])))
            count += 1
        while self.notes and self.notes[-1]["step"] > last_step:
            self.notes.pop()
            for path in MOVIE, PICTURE % len(self.notes), NEGATIVE % len(self.notes):
                remove(path)

    def print_picture(self, index: int, negative: Any, span: Any) -> None:
        with whole_file(PICTURE % index) as file:
            file.write(as_png(develop(negative, self.notes[index], span)))
        self.spans[index] = span

    def add(self, negative: Any, notes: Dict[str, Any]) -> None:
        index, text = len(self.notes), json.dumps(notes)
        with whole_file(NEGATIVE % index) as file:
            np.savez_compressed(file, negative=negative, notes=text)
        remove(MOVIE)
        self.notes.append(json.loads(text))
        self.print_picture(index, negative, colour_range(self.notes))

    def finish(self) -> None:
        if not self.notes:
            return
        span = colour_range(self.notes)
        for index in range(len(self.notes)):
            if self.spans.get(index) != span:
                with np.load(NEGATIVE % index) as stored:
                    self.print_picture(index, stored["negative"], span)
        if shutil.which("ffmpeg"):
            self.encode()
        else:
            print("barolag: note: the pictures are done, but ffmpeg is not installed; install it, "
                  f"and repeat the command with --resume to get {MOVIE}", file=sys.stderr)

    def encode(self) -> None:
        """With ffmpeg's own choice of encoder: H.264, which heeds -crf, or else MPEG-4 and -q."""
        rate = np.clip(round(len(self.notes) / SECONDS), *RATES)
        done = subprocess.run(
            ["ffmpeg", "-y", "-loglevel", "error", "-framerate", str(rate), "-i", PICTURE,
             "-frames:v", str(len(self.notes)), "-vf", "scale=out_color_matrix=bt709",
             "-colorspace", "bt709", "-pix_fmt", "yuv420p", "-crf", "18", "-q:v", "2",
             "-movflags", "+faststart", "-f", "mp4", MOVIE + ".part"],
            stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
        if done.returncode:
            remove(MOVIE + ".part")
            raise ScriptError(f"the pictures are done, but ffmpeg failed with status "
                              f"{done.returncode}: {done.stderr.strip()}")
        os.replace(MOVIE + ".part", MOVIE)
