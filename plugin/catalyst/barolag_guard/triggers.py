"""The scripts' triggers: held in calls that are for the movie alone, and in phase after a resume.

A trigger by time remembers when it last fired and how long the last steps were, and ParaView cannot
save that. So the calls are logged, and a resumed run shows the earlier ones to the triggers again.
"""
import contextlib
import os
from types import ModuleType
from typing import Any, Callable, Dict, Iterator, List, Optional, Tuple

from paraview import servermanager
from paraview.catalyst import detail, v2_internals
from paraview.modules.vtkPVInSitu import vtkInSituInitializationHelper as Engine
from vtkmodules.vtkCommonCore import vtkCollection

from .host import DUE_SCRIPTS, Host
from .patching import wrap

LOG = ".script_calls"
Call = Tuple[int, float]


def trigger_of(proxy: Any, name: str) -> Any:
    return proxy.GetProperty(name).GetProxy(0)


def is_by_time(trigger: Any) -> bool:
    return trigger is not None and trigger.GetXMLName() == "TimeValue"


def visit(calls: List[Call]) -> Iterator[Any]:
    """Yields what a trigger asks for the step and the time, as in each of the calls."""
    controller = servermanager.vtkSMExtractsController()
    for step, time in calls:
        controller.SetTimeStep(step)
        controller.SetTime(time)
        yield controller


class Triggers:
    def __init__(self, host: Host) -> None:
        self.host = host
        self.log = os.path.abspath(LOG)
        self.earlier: Optional[List[Call]] = None  # until a trigger by time shows up
        self.new_extractors: List[Any] = []
        self.has_run: Dict[ModuleType, bool] = {}
        self.held: List[Tuple[Any, Any]] = []
        self.never = servermanager.ProxyManager().NewProxy("extract_triggers", "TimeStep")
        self.never.GetProperty("UseEndTimeStep").SetElement(0, 1)
        self.never.GetProperty("EndTimeStep").SetElement(0, -1)
        wrap(detail, "RegisterExtractor", self.register)

    def register(self, original: Callable[..., None], extractor: Any) -> None:
        original(extractor)
        self.new_extractors.append(extractor.SMProxy)

    def earlier_calls(self) -> List[Call]:
        """Also cuts the log back to them. Other ranks find the same before and after that."""
        if self.earlier is None:
            lines = []
            with contextlib.suppress(FileNotFoundError), open(self.log) as file:
                lines = [line for line in file if line.endswith("\n")]
            first = Engine.GetTimeStep() + (0 if self.host.due else 1)
            calls = ((int(step), float(time)) for step, time in map(str.split, lines))
            self.earlier = [call for call in calls if call[0] < first]
            if self.host.rank == 0:
                with open(self.log + ".part", "w") as file:
                    file.writelines(f"{step} {time!r}\n" for step, time in self.earlier)
                os.replace(file.name, self.log)
        return self.earlier

    def replay(self, module: ModuleType, extractors: List[Any]) -> None:
        """Asks as vtkCPPythonScriptV2Helper does, since each question changes a trigger."""
        overall = trigger_of(module.options.SMProxy, "GlobalTrigger")
        if not any(map(is_by_time, [overall, *(trigger_of(e, "Trigger") for e in extractors)])):
            return
        calls = self.earlier_calls()
        if not hasattr(module, "_barolag_calls"):
            setattr(module, "_barolag_calls", [call for call, now in zip(calls, visit(calls))
                                               if overall is None or overall.IsActivated(now)])
        is_active = v2_internals.has_customized_execution(module) or \
            module.options.EnableCatalystLive
        collection = vtkCollection()
        for extractor in extractors:
            collection.AddItem(extractor)
        for now in visit(module._barolag_calls):
            if is_active or now.IsAnyTriggerActivated(collection):
                for extractor in extractors:
                    now.IsTriggerActivated(extractor)

    def adopt(self, module: ModuleType) -> None:
        """After a script's initializer, and after its calls, whose first may add extractors."""
        extractors, self.new_extractors = self.new_extractors, []
        if not self.has_run.get(module):
            self.replay(module, extractors)
        self.has_run[module] = module in self.has_run
        if not self.host.due & DUE_SCRIPTS:
            self.hold(module)

    def hold(self, module: ModuleType) -> None:
        choice = module.options.SMProxy.GetProperty("GlobalTrigger")
        self.held.append((choice, choice.GetProxy(0)))
        choice.SetProxy(0, self.never)

    def before_scripts(self) -> None:
        if not self.host.due & DUE_SCRIPTS:
            for module in self.has_run:
                self.hold(module)

    def after_scripts(self) -> None:
        while self.held:
            choice, trigger = self.held.pop()
            choice.SetProxy(0, trigger)
        if self.earlier is not None and self.host.due & DUE_SCRIPTS and self.host.rank == 0:
            with open(self.log, "a") as file:
                print(Engine.GetTimeStep(), repr(Engine.GetTime()), file=file)
