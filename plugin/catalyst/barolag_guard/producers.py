"""The channels' sources where the adaptor has made none. They behave as those of paraview.cxx."""
from typing import Any, List

from paraview import servermanager
from paraview.modules.vtkPVInSitu import vtkInSituInitializationHelper as Engine
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from . import grids
from .host import Host


class Producer:
    """A stock producer, which a Live viewer knows, whose grid is filled only when it is updated."""

    def __init__(self, host: Host, channel: int, name: str) -> None:
        self.host, self.channel, self.name = host, channel, name
        self.grid, self.time, self.is_filled = vtkUnstructuredGrid(), 0.0, False
        proxy = servermanager.ProxyManager().NewProxy("sources", "PVTrivialProducer")
        servermanager.vtkSMParaViewPipelineController().InitializeProxy(proxy)
        proxy.UpdateVTKObjects()
        self.algorithm = proxy.GetClientSideObject()
        self.algorithm.SetOutput(self.grid)
        self.algorithm.AddObserver("StartEvent", self.fill)
        Engine.SetProducer(name, proxy)

    def offer(self) -> None:
        self.time = Engine.GetTime()
        information = self.algorithm.GetOutputInformation(0)
        information.Set(Pipeline.TIME_STEPS(), [self.time], 1)
        information.Set(Pipeline.TIME_RANGE(), [self.time, self.time], 2)
        Engine.MarkProducerModified(self.name)

    def withdraw(self) -> None:
        if self.is_filled:
            self.grid.Initialize()
            Engine.MarkProducerModified(self.name)  # for the scripts' finalizers
        self.is_filled = False

    def fill(self, *event: Any) -> None:
        if self.is_filled:
            return
        self.is_filled = True
        mesh = self.host.mesh(self.host, self.channel)
        if mesh:
            grids.fill(self.grid, mesh)
        self.grid.GetInformation().Set(self.grid.DATA_TIME_STEP(), self.time)


def create_missing(host: Host) -> List[Producer]:
    return [Producer(host, channel, name) for channel, name in enumerate(host.channel_names())
            if Engine.GetProducer(name) is None]
