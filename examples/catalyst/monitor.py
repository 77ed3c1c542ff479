"""Writes the peak density and speed of each step to monitor.csv. It needs no display."""
import os
from typing import Any

import numpy as np
from paraview import catalyst
from paraview.simple import TrivialProducer
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkParallelCore import vtkCommunicator, vtkMultiProcessController

TABLE = "monitor.csv"

options = catalyst.Options()
particles = TrivialProducer(registrationName="particles")
has_begun = False


def begin_table(first_step: int) -> None:
    """A resumed run goes back to its checkpoint, so the rows from after that must go."""
    with open(TABLE, "a+b") as table:
        table.seek(0)
        rows = [row for row in table.readlines()[1:]
                if row.endswith(b"\n") and int(row.split(b",")[0]) < first_step]
    with open(TABLE + ".part", "wb") as kept:
        kept.writelines([b"step,time,peak_density,peak_speed\n", *rows])
    os.replace(kept.name, TABLE)


def catalyst_execute(info: Any) -> None:
    global has_begun
    particles.UpdatePipeline(info.time)
    arrays = particles.GetClientSideObject().GetOutputDataObject(0).GetPointData()
    # These arrays are the solver's own memory: copy any that must outlive this call.
    density, velocity = (vtk_to_numpy(arrays.GetArray(name)) for name in ("density", "velocity"))
    # A run, or one of its ranks, may be dry. Every rank must still join the reduction.
    own = [density.max(initial=0), np.linalg.norm(velocity, axis=1).max(initial=0)]
    ranks, peaks = vtkMultiProcessController.GetGlobalController(), [0.0, 0.0]
    ranks.AllReduce([float(peak) for peak in own], peaks, 2, vtkCommunicator.MAX_OP)
    if ranks.GetLocalProcessId() > 0:
        return
    if not has_begun:
        begin_table(info.timestep)
        has_begun = True
    with open(TABLE, "a") as table:
        print(info.timestep, info.time, *peaks, sep=",", file=table)
