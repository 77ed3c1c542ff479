"""Offers the run to a ParaView viewer (Catalyst > Connect), which can watch and steer it.

The viewer listens on every network interface, without a password.
"""
from paraview import catalyst

options = catalyst.Options()
options.EnableCatalystLive = 1
options.CatalystLiveURL = "localhost:22222"
