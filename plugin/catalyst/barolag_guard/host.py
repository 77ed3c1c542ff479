"""The library, as the guard sees it."""
import ctypes
import itertools
import os
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_int64, c_void_p
from typing import List, Optional, Tuple

REQUEST_CHECKPOINT = 1
REQUEST_STOP = 2
DUE_SCRIPTS = 1
DUE_MOVIE = 2


class Host(ctypes.Structure):
    """Mirrors bl_insitu_host in solver/insitu/adaptor.h."""

    @classmethod
    def attach(cls, handle: str) -> Optional["Host"]:
        """None in another process, such as one that replays a recorded Catalyst session."""
        process, address = handle.split()
        return cls.from_address(int(address, 16)) if int(process) == os.getpid() else None

    def report(self, message: str) -> None:
        self.fail(self, message.encode(errors="replace"))

    def on_any_rank(self, holds: bool) -> bool:
        return bool(self.greatest(self, holds, False))

    def channel_names(self) -> List[str]:
        names = itertools.takewhile(bool, map(self.channel_name, itertools.count()))
        return [name.decode() for name in names]

    def parameters(self) -> List[Tuple[str, float]]:
        found: List[Tuple[str, float]] = []
        value = c_double()
        while True:
            name = self.steerable(self, len(found), value)
            if name is None:
                return found
            found.append((name.decode(), value.value))


Host._fields_ = [
    ("channel_name", CFUNCTYPE(c_char_p, c_int)),
    ("mesh", CFUNCTYPE(c_void_p, POINTER(Host), c_int)),
    ("fail", CFUNCTYPE(None, POINTER(Host), c_char_p)),
    ("ready", CFUNCTYPE(None, POINTER(Host))),
    ("steerable", CFUNCTYPE(c_char_p, POINTER(Host), c_int, POINTER(c_double))),
    ("steer", CFUNCTYPE(None, POINTER(Host), c_int, c_double)),
    ("greatest", CFUNCTYPE(c_int, POINTER(Host), c_int, c_int)),
    ("end_at_exit", CFUNCTYPE(None, c_int)),
    ("movie", c_char_p),
    ("communicator", c_int64),
    ("rank", c_int),
    ("ranks", c_int),
    ("requests", c_int),
    ("due", c_int),
    ("shared_channels", c_int),
    ("guarded", c_int),
    ("has_communicator", c_int),
]
