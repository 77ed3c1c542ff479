"""Prints what the plugin gives on however many ranks pvbatch has."""
import json
import sys

from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy


def summary(source):
    source.UpdatePipeline(0.02)
    volumes = servermanager.Fetch(source, idx=1).GetPointData().GetArray("volume")
    return {"cells": source.GetDataInformation().GetNumberOfCells(),
            "volumes": sorted(vtk_to_numpy(volumes).tolist())}


reader = simple.BarolagCaseReader(FileName=sys.argv[1])
# Redistribute DataSet sends appended XML, which ParaView 5.11 cannot read with a current expat.
spread = simple.D3(Input=simple.OutputPort(reader, 1))
ranks = simple.ProcessIdScalars(Input=spread)
ranks.UpdatePipeline(0.02)
image = simple.Wavelet(WholeExtent=[-4, 4, -4, 4, 0, 0])
domain = {"Polygon": "0 0, 2 0, 2 1, 1 1, 1 2, 0 2"}
failing = simple.BarolagDensity(Input=spread, MassArray="absent")
simple.IntegrateVariables(Input=failing).UpdatePipeline(0.02)
print("RESULT", json.dumps({
    "last rank": ranks.PointData["ProcessId"].GetRange()[1],
    "reader": summary(reader),
    "source": summary(simple.BarolagSimulation(Preset="rotation", Particles=200)),
    "density": summary(simple.BarolagDensity(Input=spread, Epsilon=0.01, **domain)),
    "diagram": summary(simple.BarolagLaguerreDiagram(Input=spread, **domain)),
    "quantize": summary(simple.BarolagQuantize(Input=image, Particles=200)),
    "from data": summary(simple.BarolagSimulationFromData(
        Input=image, DensityArray="RTData", Particles=200, EndTime=0.02, Frames=1)),
}))
