"""Prints what the plugin gives on however many ranks pvbatch has."""
import json
import sys

from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy


def summary(source):
    source.UpdatePipeline(0.02)
    # Fetch alone takes only the first rank's piece of an unstructured grid.
    whole = servermanager.filters.ReductionFilter(Input=servermanager.OutputPort(source, 1),
                                                  PostGatherHelperName="vtkAppendFilter")
    whole.UpdatePipeline(0.02)
    volumes = servermanager.Fetch(whole).GetPointData().GetArray("volume")
    return {"cells": source.GetDataInformation().GetNumberOfCells(),
            "volumes": sorted(vtk_to_numpy(volumes).tolist())}


def last_rank(source):
    ranks = simple.ProcessIdScalars(Input=source)
    ranks.UpdatePipeline(0.02)
    return ranks.PointData["ProcessId"].GetRange()[1]


def goes_back(source):
    before = summary(source)
    source.UpdatePipeline(0.04)
    return summary(source) == before


reader = simple.BarolagCaseReader(FileName=sys.argv[1])
# Redistribute DataSet sends appended XML, which ParaView 5.11 cannot read with a current expat.
spread = simple.D3(Input=simple.OutputPort(simple.BarolagQuantize(
    Input=simple.Wavelet(WholeExtent=[0, 1, 0, 1, 0, 0]), Particles=200), 1))
image = simple.Wavelet(WholeExtent=[-4, 4, -4, 4, 0, 0])
domain = {"Polygon": "0 0, 2 0, 2 1, 1 1, 1 2, 0 2"}
failing = simple.BarolagDensity(Input=spread, MassArray="absent")
simple.IntegrateVariables(Input=failing).UpdatePipeline(0.02)
source = simple.BarolagSimulation(Preset="rotation", Particles=200)
from_data = simple.BarolagSimulationFromData(Input=image, DensityArray="RTData", Particles=200,
                                             EndTime=0.02, Frames=1)
saved = simple.BarolagResultsReader(FileName=sys.argv[2])
grid = simple.BarolagResample(Input=saved, Dimensions=[41, 0, 0])
total = simple.IntegrateVariables(Input=grid)
total.UpdatePipeline(0.02)
print("RESULT", json.dumps({
    "last reading rank": last_rank(saved),
    "mass on the grid": total.PointData["density"].GetRange()[0],
    "saved": summary(saved),
    "last rank": last_rank(spread),
    "last solving ranks": [last_rank(run) for run in (reader, source, from_data)],
    "goes back to the same bits": goes_back(reader),
    "reader": summary(reader),
    "source": summary(source),
    "density": summary(simple.BarolagDensity(Input=spread, Epsilon=0.01, **domain)),
    "diagram": summary(simple.BarolagLaguerreDiagram(Input=spread, **domain)),
    "quantize": summary(simple.BarolagQuantize(Input=image, Particles=200)),
    "from data": summary(from_data),
}))
