"""Watches over each call that ParaView makes to a script.

ParaView drops a script that raises, and prints the exception through sys.excepthook, which is
where the guard hears of it. Only SystemExit would end the process.
"""
import os
import re
import sys
import traceback
from types import ModuleType, TracebackType
from typing import Any, Callable, List, Optional, Set, Type

from paraview.catalyst import detail, importers, v2_internals
from paraview.modules.vtkPVPythonCatalyst import vtkCPPythonScriptV2Helper
from vtkmodules.util.misc import calldata_type
from vtkmodules.vtkCommonCore import VTK_STRING, vtkOutputWindow

from . import display, live
from .channels import ALL_CHANNELS, Channels
from .host import Host
from .patching import ScriptError, wrap

GUARD_FOLDER = os.path.dirname(os.path.dirname(__file__))
VTK_ERROR = re.compile(r"ERROR: In [^\n]*\n(?:(\w+) \(\w+\): )?(.*)", re.DOTALL)
# A viewer that leaves is no fault of the script.
CONNECTION_CLASS = re.compile("Socket|NetworkAccess")


def active_script() -> str:
    helper = vtkCPPythonScriptV2Helper.GetActiveInstance()
    return helper.GetScriptFileName() if helper is not None else "in situ"


def place_of(error: BaseException) -> str:
    """The script, with the last line of it that ran."""
    script = active_script()
    failed = error.__cause__ if isinstance(error.__cause__, SystemExit) else error
    lines = [frame.lineno for frame in traceback.extract_tb(failed.__traceback__)
             if frame.filename == script]
    if isinstance(error, SyntaxError) and error.filename == script:
        lines = [error.lineno]
    return f"{script}:{lines[-1]}" if lines else script


def leave_script(status: Any = None) -> None:
    raise ScriptError(f"the script called exit({status!r}), which would have ended the run")


def without_exit(original: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return original(*arguments)
    except SystemExit as request:
        raise ScriptError(f"the script raised SystemExit({request.code!r}), "
                          "which would have ended the run") from request


class Supervisor:
    def __init__(self, host: Host) -> None:
        self.host = host
        self.channels = Channels(host)
        self.steering: Optional[live.Steering] = None
        self.may_read_any = False
        self.complained: Set[str] = set()

        # ParaView's printing of these would look like errors of its own.
        sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
        sys.excepthook = self.report_exception
        # Programmable filters run outside the calls below.
        setattr(sys, "exit", leave_script)
        setattr(os, "_exit", self.exit_in_child(os._exit))
        wrap(detail, "RegisterModuleFromFile", self.register)
        wrap(v2_internals, "import_and_validate", self.load)
        wrap(v2_internals, "do_catalyst_initialize", without_exit)
        wrap(v2_internals, "do_catalyst_execute", self.execute)
        wrap(v2_internals, "do_catalyst_results", without_exit)
        wrap(v2_internals, "do_catalyst_finalize", without_exit)
        vtkOutputWindow.GetInstance().AddObserver("ErrorEvent", self.report_vtk_error)
        reason = display.obstacle()
        if reason:
            display.forbid_pictures(reason)

    @staticmethod
    def exit_in_child(original: Callable[[int], Any]) -> Callable[[int], Any]:
        run = os.getpid()
        return lambda status: leave_script(status) if os.getpid() == run else original(status)

    def register(self, original: Callable[..., str], path: str) -> str:
        """Under its own name, a script called signal.py would lose to Python's module."""
        return importers.add_file(path, "catalyst_script")

    def load(self, original: Callable[..., ModuleType], name: str) -> ModuleType:
        self.channels.named.clear()
        try:
            module = without_exit(original, name)
        except Exception:
            self.channels.check_names(needs_channel=False)  # the likelier cause
            raise
        if os.path.dirname(active_script()) == GUARD_FOLDER:
            return module
        if hasattr(module, "DoCoProcessing"):
            raise ScriptError("this is a legacy Catalyst script; export it again with "
                              "File > Save Catalyst State")
        own_logic = v2_internals.has_customized_execution(module)
        self.channels.check_names(needs_channel=not own_logic)
        if module.options.EnableCatalystLive:
            self.steering = self.steering or live.Steering(self.host)
        if module.options.EnableCatalystLive or (own_logic and not self.channels.named):
            self.may_read_any = True
        return module

    def execute(self, original: Callable[..., Any], module: ModuleType) -> Any:
        try:
            result = without_exit(original, module)
        finally:
            self.channels.check_names(needs_channel=False)
        if self.steering and module.options.EnableCatalystLive:
            live.refresh_for_viewer(v2_internals.CatalystV2Information().time)
        return result

    def after_scripts(self) -> None:
        self.host.read_channels = ALL_CHANNELS if self.may_read_any else self.channels.read
        if self.steering:
            self.steering.pass_on_changes()
        sys.stdout.flush()

    def report_once(self, message: str) -> None:
        """Filters that fail stay in the pipeline, and may fail in every step."""
        if active_script() not in self.complained:
            self.complained.add(active_script())
            self.host.report(message)

    def report_exception(self, kind: Type[BaseException], error: BaseException,
                         trace: Optional[TracebackType]) -> None:
        text: List[str] = [str(error)]
        if not isinstance(error, ScriptError):
            text = traceback.format_exception_only(kind, error)
            traceback.print_exception(kind, error, trace)
        self.report_once(f"{place_of(error)}: {text[-1].strip()}")

    @calldata_type(VTK_STRING)
    def report_vtk_error(self, window: Any, event: str, text: str) -> None:
        match = VTK_ERROR.match(text or "")
        if match and not CONNECTION_CLASS.search(match[1] or ""):
            self.report_once(f"{active_script()}: {match[1] or 'ParaView'}: {match[2].strip()}")
