"""Stepping into ParaView's own Python functions, which its engine looks up at each call."""
import functools
import sys
from typing import Any, Callable

from paraview.modules.vtkPVPythonCatalyst import vtkCPPythonScriptV2Helper


class ScriptError(RuntimeError):
    """A script's mistake that the guard found, with the whole explanation as its text."""


def active_script() -> str:
    helper = vtkCPPythonScriptV2Helper.GetActiveInstance()
    return helper.GetScriptFileName() if helper is not None else "in situ"


def wrap(owner: Any, name: str, wrapper: Callable[..., Any]) -> None:
    """Calls of owner.name(...) become wrapper(original, ...), if this ParaView has that name."""
    original = getattr(owner, name, None)
    if original is None:
        return

    @functools.wraps(original)
    def wrapped(*arguments: Any, **keywords: Any) -> Any:
        return wrapper(original, *arguments, **keywords)

    # From ParaView 6, `simple` is a package whose modules call each other's functions directly.
    parts = [module for path, module in list(sys.modules.items())
             if path.startswith(owner.__name__ + ".") and getattr(module, name, None) is original]
    for place in [owner, *parts]:
        setattr(place, name, wrapped)
