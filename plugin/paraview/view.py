"""What ParaView runs for barolag view, which names the plugin and the run in the environment."""
import os

from paraview import servermanager, simple

plugin, run = os.environ.pop("BAROLAG_VIEW_PLUGIN"), os.environ.pop("BAROLAG_VIEW_RUN")
if not hasattr(servermanager.sources, "BarolagResultsReader"):
    try:
        simple.LoadPlugin(plugin, ns=vars(simple))
    except RuntimeError:
        raise RuntimeError(f"barolag view: cannot load {plugin}; the paraview on PATH must be the "
                           "one that Barolag was built against") from None
folder = run if os.path.isdir(run) else os.path.dirname(run)
reader = simple.BarolagResultsReader(registrationName=os.path.basename(folder), FileName=run)
simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
simple.Render(simple.GetActiveViewOrCreate("RenderView"))  # the first one resets the camera
reader.ShowOverview()
simple.Render()
