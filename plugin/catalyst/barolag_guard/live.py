"""Catalyst Live: fresh data for a viewer, and the `steering` source that it edits."""
from typing import Any, List
from xml.etree import ElementTree

from paraview import servermanager, simple
from paraview.modules.vtkPVVTKExtensionsCore import vtkPVXMLParser

from .host import REQUEST_CHECKPOINT, REQUEST_STOP, Host

NO_CONNECTION = -1
PROXY_NAME = "BarolagSteering"
SWITCHES = (("CheckpointNow", "Checkpoint Now", "Each change of this box asks for a checkpoint."),
            ("Stop", "Stop", "Stops the run, with a checkpoint."))


def property_name(key: str) -> str:
    section, name = key.split(".", 1)
    return name.capitalize() if section == "model" else f"Constant_{name}"


def definition(host: Host) -> Any:
    """It travels to the viewer with the pipeline's state, so the viewer needs no plugin."""
    proxy = ElementTree.Element("SourceProxy", {"name": PROXY_NAME, "class": "vtkPointSource"})
    for key, value in host.parameters():
        name = property_name(key)
        number = ElementTree.SubElement(proxy, "DoubleVectorProperty", name=name, label=name,
                                        number_of_elements="1", default_values=repr(value))
        ElementTree.SubElement(number, "Documentation").text = key
    for name, label, text in SWITCHES:
        switch = ElementTree.SubElement(proxy, "IntVectorProperty", name=name, label=label,
                                        number_of_elements="1", default_values="0")
        ElementTree.SubElement(switch, "BooleanDomain", name="bool")
        ElementTree.SubElement(switch, "Documentation").text = text
    parser = vtkPVXMLParser()
    parser.Parse(ElementTree.tostring(proxy, encoding="unicode"))
    return parser.GetRootElement()


def refresh_for_viewer(host: Host, time: float) -> None:
    """ParaView sends what each source holds, without updating it."""
    network = servermanager.vtkProcessModule.GetProcessModule().GetNetworkAccessManager()
    if host.on_any_rank(network.ProcessEvents(1) != NO_CONNECTION):
        for source in simple.GetSources().values():
            source.UpdatePipeline(time)


class Steering:
    def __init__(self, host: Host) -> None:
        self.host = host
        manager = servermanager.ProxyManager().SMProxyManager
        manager.RegisterCustomProxyDefinition("sources", PROXY_NAME, definition(host))
        self.proxy = manager.NewProxy("sources", PROXY_NAME)
        self.proxy.UnRegister(None)
        self.proxy.UpdateVTKObjects()
        manager.RegisterProxy("sources", "steering", self.proxy)
        self.names = [property_name(key) for key, _ in host.parameters()]
        self.names += [name for name, _, _ in SWITCHES]
        self.seen = self.values()

    def values(self) -> List[float]:
        return [self.proxy.GetProperty(name).GetElement(0) for name in self.names]

    def pass_on_changes(self) -> None:
        values = self.values()
        for index, (name, old, new) in enumerate(zip(self.names, self.seen, values)):
            if repr(new) == repr(old):
                continue
            if name == "CheckpointNow":
                self.host.requests |= REQUEST_CHECKPOINT
            elif name == "Stop":
                self.host.requests |= REQUEST_STOP if new else 0
            else:
                self.host.steer(self.host, index, new)
        self.seen = values
