"""Without a usable X display, VTK aborts the process at its first picture.

Exported scripts make views even if they only write data, so views are allowed and pictures refused.
"""
import ctypes
import os
from typing import Any, Callable, Optional

from paraview import servermanager, simple

from .patching import ScriptError, wrap

PICTURE_FUNCTIONS = ("SaveScreenshot", "SaveAnimation", "ExportView", "WriteImage",
                     "WriteAnimation", "Interact", "ExportTransferFunction")
PICTURE_METHODS = ("CaptureWindow", "CaptureImage", "WriteImage", "GetRenderWindow")


def obstacle() -> Optional[str]:
    """Why nothing can be rendered, or None."""
    from vtkmodules import vtkRenderingOpenGL2
    own_fallback = servermanager.vtkSMProxyManager.GetVersionMajor() >= 6
    if own_fallback or not hasattr(vtkRenderingOpenGL2, "vtkXOpenGLRenderWindow"):
        return None
    x11 = ctypes.CDLL("libX11.so.6")
    x11.XOpenDisplay.restype = ctypes.c_void_p
    display = ctypes.c_void_p(x11.XOpenDisplay(None))
    name = os.environ.get("DISPLAY")
    if not display:
        return f"the display {name} cannot be opened" if name else "there is no display"
    # The connection stays open: an X server resets when its last client leaves.
    unused = ctypes.byref(ctypes.c_int())
    if not x11.XQueryExtension(display, b"GLX", unused, unused, unused):
        return f"the display {name} has no OpenGL"
    return None


def forbid_pictures(reason: str) -> None:
    def refuse(*arguments: Any, **keywords: Any) -> None:
        raise ScriptError(f"the script renders, but {reason}; "
                          "put xvfb-run before the command, or set DISPLAY")

    def skip(*arguments: Any, **keywords: Any) -> None:
        pass

    def create_extractor(original: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        extractor = original(*arguments, **keywords)
        if extractor is not None and extractor.Writer.SMProxy.IsA("vtkSMImageExtractWriterProxy"):
            refuse()
        return extractor

    def get_attribute(original: Callable[..., Any], proxy: Any, name: str) -> Any:
        found = original(proxy, name)
        if name in ("StillRender", "InteractiveRender"):
            return skip
        return refuse if name in PICTURE_METHODS else found

    for name in PICTURE_FUNCTIONS:
        wrap(simple, name, refuse)
    wrap(simple, "CreateExtractor", create_extractor)
    wrap(servermanager.Proxy, "__getattr__", get_attribute)
