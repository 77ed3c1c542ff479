"""Stops a script on all ranks when it fails on one.

The others would wait for that rank for ever in their next parallel call. So the ranks meet before
each such call, and at the end of each call into a script.

Some channels can only be built by all ranks together, yet one rank alone may read them. So they are
built when a script first names them, and then before each call into that script.
"""
import collections
import logging
from typing import Any, Callable, Dict, List

from paraview import logger, servermanager, simple

from .host import Host
from .patching import active_script, wrap

PARALLEL_FUNCTIONS = ("Show", "Render", "RenderAllViews", "ResetCamera", "SaveScreenshot",
                      "SaveData", "SaveAnimation", "SaveExtracts", "ExportView")
# What a rank says at a meeting, where the greatest is heard. A channel is added to NEEDS.
DONE, AT_WORK, NEEDS, FAILED = 0, 1, 2, 100


class FailedElsewhere(BaseException):
    """Another rank tells of the failure."""


class Ranks:
    def __init__(self, host: Host) -> None:
        self.host = host
        self.is_running = False
        self.needs: Dict[str, List[int]] = collections.defaultdict(list)  # of each script
        # ParaView takes the silence of the other ranks' logs for a wish to debug, and then fails.
        if host.rank:
            logger.setLevel(logging.WARNING)
        for name in PARALLEL_FUNCTIONS:
            wrap(simple, name, self.call_together)
        wrap(servermanager, "Fetch", self.call_together)
        wrap(servermanager.SourceProxy, "UpdatePipeline", self.update)

    def meet(self, state: int) -> int:
        """Of several ranks that have failed, the first wins, and alone keeps its exception."""
        own = FAILED + self.host.ranks - self.host.rank if state == FAILED else state
        greatest = int(self.host.greatest(self.host, own, state == FAILED))
        if NEEDS <= greatest < FAILED:
            self.needs[active_script()].append(greatest - NEEDS)
            self.build_needs()
            return AT_WORK if own == greatest else self.meet(state)
        self.is_running = greatest == AT_WORK
        if greatest > max(own, AT_WORK):
            raise FailedElsewhere() from None
        return greatest

    def need(self, channel: int) -> None:
        is_shared = self.host.shared_channels >> channel & 1
        if is_shared and self.is_running and channel not in self.needs[active_script()]:
            self.meet(NEEDS + channel)

    def build_needs(self) -> None:
        for channel in self.needs[active_script()]:
            self.host.mesh(self.host, channel)

    def call_together(self, original: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        if self.is_running:
            self.meet(AT_WORK)
        return original(*arguments, **keywords)

    def update(self, original: Callable[..., Any], proxy: Any, *arguments: Any,
               **keywords: Any) -> Any:
        """One rank may update a mere source alone."""
        if proxy.GetProperty("Input") is None:
            return original(proxy, *arguments, **keywords)
        return self.call_together(original, proxy, *arguments, **keywords)

    def call_script(self, original: Callable[..., Any], *arguments: Any) -> Any:
        self.build_needs()
        self.is_running = True
        try:
            result = original(*arguments)
        except BaseException:
            if self.is_running:
                self.meet(FAILED)
            raise
        if not self.is_running:
            raise FailedElsewhere()
        while self.meet(DONE) != DONE:
            pass
        return result
