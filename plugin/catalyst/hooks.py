"""The guard's entry. The library lists this Catalyst script before and after the user's scripts.

The first has the library's handle as its argument, and the last has none.
"""
import os
import sys
from typing import Any

from paraview import catalyst

options = catalyst.Options()
arguments = catalyst.get_args()


def load_guard() -> Any:
    sys.path.insert(0, os.path.dirname(__file__))
    try:
        import barolag_guard
    finally:
        del sys.path[0]
    return barolag_guard


guard = load_guard()
if arguments:
    guard.install(arguments[0])


def catalyst_execute(info: Any) -> None:
    if guard.supervisor is None:
        return
    if arguments:
        guard.supervisor.before_scripts()
    else:
        guard.supervisor.after_scripts()
