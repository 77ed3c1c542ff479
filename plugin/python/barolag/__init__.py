"""Particles with Laguerre cells for barotropic flow, shallow water, porous media and heat.

    run = barolag.Simulation({"domain.box": "0 1 0 1", "initial.density": "1 + x"})
    run.advance(0.5)
    run.particles["density"]
"""
from ._cells import Diagram, Projection
from ._channel import Channel, State
from ._fields import Grid
from ._library import Error, version as __version__
from ._maps import Maps
from ._results import Frame, Results
from ._simulation import AccuracyWarning, Simulation
from ._transport import Transport, laguerre, project, quantize

__all__ = ["AccuracyWarning", "Channel", "Diagram", "Error", "Frame", "Grid", "Maps", "Projection",
           "Results", "Simulation", "State", "Transport", "laguerre", "project", "quantize",
           "__version__"]
