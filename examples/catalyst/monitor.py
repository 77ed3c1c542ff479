"""Writes the peak density and speed of each step to monitor.csv. It needs no display."""
from typing import Any

from paraview import catalyst
from paraview.simple import TrivialProducer
from vtkmodules.numpy_interface import algorithms
from vtkmodules.numpy_interface.dataset_adapter import WrapDataObject
from vtkmodules.vtkParallelCore import vtkCommunicator, vtkMultiProcessController

options = catalyst.Options()
particles = TrivialProducer(registrationName="particles")


def catalyst_execute(info: Any) -> None:
    particles.UpdatePipeline(info.time)
    data = particles.GetClientSideObject().GetOutputDataObject(0)
    # These arrays are the solver's own memory: copy any that must outlive this call.
    arrays = WrapDataObject(data).PointData
    # Unlike NumPy's own functions, these also take the partitioned data of the catalyst2 adaptor.
    own = [0.0, 0.0]
    if data.GetNumberOfPoints():  # a run, or one of its ranks, may be dry
        own = [algorithms.max(arrays["density"]),
               algorithms.max(algorithms.mag(arrays["velocity"]))]
    ranks, peaks = vtkMultiProcessController.GetGlobalController(), [0.0, 0.0]
    ranks.AllReduce([float(peak) for peak in own], peaks, 2, vtkCommunicator.MAX_OP)
    if ranks.GetLocalProcessId() > 0:
        return
    with open("monitor.csv", "a" if info.timestep else "w") as table:
        if table.tell() == 0:
            print("step,time,peak_density,peak_speed", file=table)
        print(info.timestep, info.time, *peaks, sep=",", file=table)
