"""A Live viewer without the plugin: receives channels, steers, and at last stops the run."""
import json
import pathlib
import sys
import time

from paraview import live, servermanager, simple


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "the run did not answer"
        network.ProcessEvents(10)


def received(name, source=None):
    grid = (source or cells).GetClientSideObject().GetOutputDataObject(0)
    array = grid.GetFieldData().GetAbstractArray(name)
    return array.GetValue(0) if array else ""


def size(source, name):
    total = servermanager.Fetch(simple.IntegrateVariables(Input=source))
    return total.GetCellData().GetArray(name).GetValue(0)


def steer(**values):
    for name, value in values.items():
        steering.GetProperty(name).SetElement(0, value)
    steering.UpdateVTKObjects()
    link.GetInsituProxyManager().Modified()  # ParaView 6 sends nothing without this


network = servermanager.vtkProcessModule.GetProcessModule().GetNetworkAccessManager()
link = live.ConnectToCatalyst("localhost", 22222)
pathlib.Path("listening").touch()
wait_for(lambda: link.GetInsituProxyManager().GetProxy("sources", "steering"))
steering = link.GetInsituProxyManager().GetProxy("sources", "steering")
sources = {name: live.ExtractCatalystData(link, name) for name in sys.argv[1:]}
cells = sources[sys.argv[1]]
wait_for(lambda: all(received("case", source) for source in sources.values()))

seen = {"tilt": steering.GetProperty("Constant_tilt").GetElement(0), "step": received("step"),
        **{name: size(source, "Length" if name == "walls" else "Area")
           for name, source in sources.items()}}
steer(Viscosity=-1.0)
wait_for(lambda: received("step") > seen["step"] + 5)
steer(Friction=3.0, Constant_tilt=0.0)
wait_for(lambda: received("potential_energy") == 0)
seen["case"] = received("case")
seen["early_checkpoints"] = [path.name for path in pathlib.Path("out").glob("checkpoint*")]
steer(CheckpointNow=1)
wait_for(lambda: list(pathlib.Path("out").glob("checkpoint*")))
pathlib.Path("seen.json").write_text(json.dumps(seen))
closed = []
link.AddObserver("ConnectionClosedEvent", lambda *event: closed.append(True))
steer(Stop=1)
wait_for(lambda: closed)
