"""Watches over each call that ParaView makes to a script.

ParaView drops a script that raises, and prints the exception through sys.excepthook, which is
where the guard hears of it.
"""
import os
import re
import sys
import traceback
from types import ModuleType, TracebackType
from typing import Any, Callable, Optional, Set, Tuple, Type

from paraview.catalyst import detail, importers, v2_internals
from paraview.modules.vtkPVPythonCatalyst import vtkCPPythonScriptV2Helper
from vtkmodules.util.misc import calldata_type
from vtkmodules.vtkCommonCore import VTK_STRING, vtkOutputWindow

from . import display, exits, live
from .channels import Channels
from .host import Host
from .patching import ScriptError, wrap
from .ranks import FailedElsewhere, Ranks

GUARD_FOLDER = os.path.dirname(os.path.dirname(__file__))
SCRIPT_CALLS = ("import_and_validate", "do_catalyst_initialize", "do_catalyst_execute",
                "do_catalyst_results", "do_catalyst_finalize")
VTK_ERROR = re.compile(r"ERROR: In [^\n]*\n(?:(\w+) \(\w+\): )?(.*)", re.DOTALL)
# A viewer that leaves is no fault of the script.
CONNECTION_CLASS = re.compile("Socket|NetworkAccess")


def active_script() -> str:
    helper = vtkCPPythonScriptV2Helper.GetActiveInstance()
    return helper.GetScriptFileName() if helper is not None else "in situ"


def is_machinery(file: str) -> bool:
    return file.startswith(GUARD_FOLDER) or "importlib" in file or file == v2_internals.__file__


def place_of(error: BaseException) -> str:
    """The script, with the last line of it that ran."""
    script = active_script()
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__)
             if frame.filename == script]
    if isinstance(error, SyntaxError) and error.filename == script:
        lines = [error.lineno]
    return f"{script}:{lines[-1]}" if lines else script


class Supervisor:
    def __init__(self, host: Host) -> None:
        self.host = host
        self.channels = Channels(host)
        self.steering: Optional[live.Steering] = None
        self.may_read_any = False
        self.complaints: Set[Tuple[str, str]] = set()

        # ParaView's printing of these would look like errors of its own.
        sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
        sys.excepthook = self.report_exception
        exits.forbid()
        for name in SCRIPT_CALLS:
            wrap(v2_internals, name, exits.call_disarmed)
        wrap(detail, "RegisterModuleFromFile", self.register)
        wrap(v2_internals, "import_and_validate", self.load)
        wrap(v2_internals, "do_catalyst_execute", self.execute)
        vtkOutputWindow.GetInstance().AddObserver("ErrorEvent", self.report_vtk_error)
        reason = display.obstacle()
        if reason:
            display.forbid_pictures(reason)
        if host.ranks > 1:
            ranks = Ranks(host)
            for name in SCRIPT_CALLS:
                wrap(v2_internals, name, ranks.call_script)
        wrap(v2_internals, "do_catalyst_execute", self.execute_for_viewer)

    def register(self, original: Callable[..., str], path: str) -> str:
        """Under its own name, a script called signal.py would lose to Python's module."""
        return importers.add_file(path, "catalyst_script")

    def load(self, original: Callable[..., ModuleType], name: str) -> ModuleType:
        self.channels.named.clear()
        try:
            module = original(name)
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
            return original(module)
        finally:
            self.channels.check_names(needs_channel=False)

    def execute_for_viewer(self, original: Callable[..., Any], module: ModuleType) -> Any:
        result = original(module)
        if self.steering and module.options.EnableCatalystLive:
            live.refresh_for_viewer(self.host, v2_internals.CatalystV2Information().time)
        return result

    def after_scripts(self) -> None:
        self.host.read_channels = self.channels.all if self.may_read_any else self.channels.read
        if self.steering:
            self.steering.pass_on_changes()
        sys.stdout.flush()

    def is_first(self, kind: str) -> bool:
        """Filters that fail stay in the pipeline, and may fail in every step."""
        complaint = (active_script(), kind)
        first = complaint not in self.complaints
        self.complaints.add(complaint)
        return first

    def report_exception(self, kind: Type[BaseException], error: BaseException,
                         trace: Optional[TracebackType]) -> None:
        error = exits.disarm(error)
        if isinstance(error, FailedElsewhere) or not self.is_first(type(error).__name__):
            return
        text = str(error)
        if not isinstance(error, (ScriptError, exits.Exit)):
            text = traceback.format_exception_only(kind, error)[-1].strip()
            while trace and is_machinery(trace.tb_frame.f_code.co_filename):
                trace = trace.tb_next
            traceback.print_exception(kind, error, trace)
        self.host.report(f"{place_of(error)}: {text}")

    @calldata_type(VTK_STRING)
    def report_vtk_error(self, window: Any, event: str, text: str) -> None:
        match = VTK_ERROR.match(text or "")
        if match and not CONNECTION_CLASS.search(match[1] or "") and self.is_first("VTK"):
            self.host.report(f"{active_script()}: {match[1] or 'ParaView'}: {match[2].strip()}")
