"""The Catalyst script of barolag run --movie. The library lists it after the user's scripts."""
from typing import Any

from paraview import catalyst

import barolag_guard
from barolag_guard.movie import Movie

options = catalyst.Options()
movie = Movie(barolag_guard.supervisor)


def catalyst_execute(info: Any) -> None:
    movie.show(info.timestep, info.time)


def catalyst_finalize() -> None:
    movie.finish()
