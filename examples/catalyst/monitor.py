"""Writes the peak density and speed of each step to monitor.csv. It needs no display."""
from typing import Any

import numpy
from paraview import catalyst
from paraview.simple import TrivialProducer
from vtkmodules.numpy_interface.dataset_adapter import WrapDataObject

options = catalyst.Options()
particles = TrivialProducer(registrationName="particles")


def catalyst_execute(info: Any) -> None:
    particles.UpdatePipeline(info.time)
    # These arrays are the solver's own memory: copy any that must outlive this call.
    arrays = WrapDataObject(particles.GetClientSideObject().GetOutputDataObject(0)).PointData
    speed = numpy.linalg.norm(arrays["velocity"], axis=1)
    with open("monitor.csv", "a" if info.timestep else "w") as table:
        if table.tell() == 0:
            print("step,time,peak_density,peak_speed", file=table)
        print(info.timestep, info.time, arrays["density"].max(), speed.max(), sep=",", file=table)
