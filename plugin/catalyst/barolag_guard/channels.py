"""Which channels the scripts read, and the names that are not channels."""
import os
from typing import Any, Callable, List, Optional, Set

from paraview import simple
from paraview.catalyst import detail

from .host import Host
from .patching import ScriptError, wrap
from .ranks import Ranks


def update_before(producer: Any, original: Callable[..., Any]) -> None:
    """Channels are built on demand, and these ways to the data would not demand them."""
    def updated(*arguments: Any) -> Any:
        producer.SMProxy.UpdatePipeline()
        return original(*arguments)

    producer.add_attribute(original.__name__, updated)


class Channels:
    def __init__(self, host: Host, ranks: Optional[Ranks]) -> None:
        self.ranks = ranks
        self.names = host.channel_names()
        self.named: Set[str] = set()
        self.other_names: List[str] = []
        wrap(detail, "IsInsituInput", self.is_input)
        wrap(detail, "CreateProducer", self.create_producer)
        wrap(simple, "FindSource", self.find_source)

    def channel_of(self, name: str) -> str:
        """A script exported from saved results has the file's name in the channel's place."""
        stem, suffix = os.path.splitext(name)
        return stem if suffix in (".pvd", ".vti") and stem in self.names else name

    def is_input(self, original: Callable[..., bool], name: Optional[str]) -> bool:
        found = original(self.channel_of(name) if name else name)
        if name and not found:
            self.other_names.append(name)
        return found

    def note(self, name: str) -> None:
        if name in self.names:
            self.named.add(name)
            if self.ranks:
                self.ranks.need(self.names.index(name))

    def find_source(self, original: Callable[..., Any], name: str) -> Any:
        self.note(name)
        return original(name)

    def create_producer(self, original: Callable[..., Any], name: str) -> Any:
        name = self.channel_of(name)
        self.note(name)
        producer = original(name)
        update_before(producer, producer.SMProxy.GetClientSideObject)
        update_before(producer, producer.GetDataInformation)
        return producer

    def check_names(self, needs_channel: bool) -> None:
        """Refuses sources, made since the last check, that were meant to be channels."""
        names, self.other_names = self.other_names, []
        for name in names:
            source = simple.FindSource(name)
            if source is None or source.GetProperty("Input") is not None:
                continue
            if "TrivialProducer" in source.GetXMLName() or (needs_channel and not self.named):
                *first, last = map(repr, self.names)
                raise ScriptError(f"'{name}' is not a channel; give the source the "
                                  f"registrationName {', '.join(first)} or {last}")
