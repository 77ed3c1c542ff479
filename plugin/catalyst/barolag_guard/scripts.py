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
from vtkmodules.util.misc import calldata_type
from vtkmodules.vtkCommonCore import VTK_STRING, vtkOutputWindow
from vtkmodules.vtkParallelCore import vtkMultiProcessController

from . import display, exits, live, producers, xvfb
from .channels import Channels
from .host import Host
from .patching import ScriptError, active_script, wrap
from .ranks import FailedElsewhere, Ranks
from .triggers import Triggers

GUARD_FOLDER = os.path.dirname(os.path.dirname(__file__))
HOOKS, MOVIE = (os.path.join(GUARD_FOLDER, name) for name in ("hooks.py", "movie.py"))
SCRIPT_CALLS = ("import_and_validate", "do_catalyst_initialize", "do_catalyst_execute",
                "do_catalyst_results", "do_catalyst_finalize")
VTK_ERROR = re.compile(r"ERROR: In [^\n]*\n(?:(\w+) \(\w+\): )?(.*)", re.DOTALL)
# A viewer that leaves is no fault of the script.
CONNECTION_CLASS = re.compile("Socket|NetworkAccess")


def is_machinery(file: str) -> bool:
    return file.startswith(GUARD_FOLDER) or "importlib" in file or file == v2_internals.__file__


def place_of(error: BaseException) -> str:
    """The script, with the last line of it that ran."""
    script = active_script()
    if script == MOVIE:
        return "--movie"
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__)
             if frame.filename == script]
    if isinstance(error, SyntaxError) and error.filename == script:
        lines = [error.lineno]
    return f"{script}:{lines[-1]}" if lines else script


class Supervisor:
    def __init__(self, host: Host) -> None:
        self.host = host
        self.ranks = Ranks(host) if host.ranks > 1 else None
        self.producers = producers.create_missing(host)
        self.channels = Channels(host, self.ranks)
        self.triggers = Triggers(host)
        self.steering: Optional[live.Steering] = None
        self.complaints: Set[Tuple[str, str]] = set()

        # ParaView's printing of these would look like errors of its own.
        sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
        sys.excepthook = self.report_exception
        exits.forbid()
        for name in SCRIPT_CALLS:
            wrap(v2_internals, name, exits.call_disarmed)
        wrap(detail, "RegisterModuleFromFile", self.register)
        wrap(v2_internals, "import_and_validate", self.load)
        wrap(v2_internals, "do_catalyst_initialize", self.execute)
        wrap(v2_internals, "do_catalyst_execute", self.execute)
        vtkOutputWindow.GetInstance().AddObserver("ErrorEvent", self.report_vtk_error)
        self.obstacle = display.obstacle()
        if self.obstacle and host.movie:
            failure = xvfb.start(host)
            self.obstacle = f"{self.obstacle}, and {failure}" if failure else display.obstacle()
        if self.obstacle:
            display.forbid_pictures(self.obstacle)
        if self.ranks:
            for name in SCRIPT_CALLS:
                wrap(v2_internals, name, self.ranks.call_script)
        wrap(v2_internals, "do_catalyst_execute", self.execute_for_viewer)

    def register(self, original: Callable[..., str], path: str) -> str:
        """Under its own name, a script called signal.py would lose to Python's module."""
        return importers.add_file(path, "catalyst_script")

    def load(self, original: Callable[..., ModuleType], name: str) -> ModuleType:
        seen = vtkMultiProcessController.GetGlobalController().GetNumberOfProcesses()
        if seen != self.host.ranks and active_script() != HOOKS:
            raise ScriptError(f"the run has {self.host.ranks} ranks, but ParaView sees {seen}, so "
                              "each would write the same files; use a ParaView that was built "
                              "with the same MPI")
        self.channels.named.clear()
        self.triggers.new_extractors.clear()
        try:
            module = original(name)
        except Exception:
            self.channels.check_names(needs_channel=False)  # the likelier cause
            raise
        if active_script() in (HOOKS, MOVIE):
            return module
        if hasattr(module, "DoCoProcessing"):
            raise ScriptError("this is a legacy Catalyst script; export it again with "
                              "File > Save Catalyst State")
        own_logic = v2_internals.has_customized_execution(module)
        self.channels.check_names(needs_channel=not own_logic)
        if module.options.EnableCatalystLive:
            self.steering = self.steering or live.Steering(self.host)
        return module

    def execute(self, original: Callable[..., Any], module: ModuleType) -> Any:
        try:
            result = original(module)
        finally:
            self.channels.check_names(needs_channel=False)
        if active_script() not in (HOOKS, MOVIE):
            self.triggers.adopt(module)
        return result

    def execute_for_viewer(self, original: Callable[..., Any], module: ModuleType) -> Any:
        result = original(module)
        if self.steering and module.options.EnableCatalystLive:
            live.refresh_for_viewer(self.host, v2_internals.CatalystV2Information().time)
        return result

    def before_scripts(self) -> None:
        for producer in self.producers:
            producer.offer()
        self.triggers.before_scripts()

    def after_scripts(self) -> None:
        for producer in self.producers:
            producer.withdraw()
        self.triggers.after_scripts()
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
