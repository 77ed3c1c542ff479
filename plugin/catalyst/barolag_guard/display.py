"""Without a way to OpenGL, VTK aborts the process at its first picture.

Exported scripts make views even if they only write data, so views are allowed and pictures refused.
"""
import contextlib
import ctypes
import os
from typing import Any, Callable, Optional

from paraview import servermanager, simple

from .patching import ScriptError, wrap

PICTURE_FUNCTIONS = ("SaveScreenshot", "SaveAnimation", "ExportView", "WriteImage",
                     "WriteAnimation", "Interact", "ExportTransferFunction")
PICTURE_METHODS = ("CaptureWindow", "CaptureImage", "WriteImage", "GetRenderWindow")
OSMESA_NAMES = ("libOSMesa.so.8", "libOSMesa.so.6", "libOSMesa.so")


def library(*names: str) -> Any:
    """The first that loads, or None."""
    for name in names:
        with contextlib.suppress(OSError):
            return ctypes.CDLL(name)
    return None


def has_egl_device() -> bool:
    egl = library("libEGL.so.1")
    if egl is None:
        return False
    egl.eglGetProcAddress.restype = ctypes.CFUNCTYPE(ctypes.c_uint, ctypes.c_int, ctypes.c_void_p,
                                                     ctypes.POINTER(ctypes.c_int))
    list_devices, count = egl.eglGetProcAddress(b"eglQueryDevicesEXT"), ctypes.c_int()
    return bool(list_devices and list_devices(0, None, count) and count.value)


def obstacle() -> Optional[str]:
    """Why nothing can be rendered, or None."""
    from vtkmodules import vtkRenderingOpenGL2
    if not hasattr(vtkRenderingOpenGL2, "vtkXOpenGLRenderWindow"):
        return None
    reason = x_obstacle()
    falls_back = reason and servermanager.vtkSMProxyManager.GetVersionMajor() >= 6
    if falls_back and (has_egl_device() or library(*OSMESA_NAMES)):
        return None
    return reason


def x_obstacle() -> Optional[str]:
    x11, name = library("libX11.so.6"), os.environ.get("DISPLAY")
    if x11 is None or not name:
        return "there is no display"
    x11.XOpenDisplay.restype = ctypes.c_void_p
    display = ctypes.c_void_p(x11.XOpenDisplay(None))
    if not display:
        return f"the display {name} cannot be opened"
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

    def get_scene(original: Callable[..., Any]) -> Any:
        """A scene renders its views whenever its time is set."""
        scene = original()
        scene.GetClientSideObject().SetOverrideStillRender(True)
        return scene

    for name in PICTURE_FUNCTIONS:
        wrap(simple, name, refuse)
    wrap(simple, "CreateExtractor", create_extractor)
    wrap(simple, "GetAnimationScene", get_scene)
    wrap(servermanager.Proxy, "__getattr__", get_attribute)
