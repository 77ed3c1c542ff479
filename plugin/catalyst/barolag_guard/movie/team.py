"""What the ranks exchange for a picture. Each call is for all of them."""
import io
import pickle
from typing import Any, List, Optional, Tuple

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkUnsignedCharArray
from vtkmodules.vtkParallelCore import vtkCommunicator, vtkMultiProcessController

from ..ranks import Ranks


class Team:
    def __init__(self, ranks: Optional[Ranks]) -> None:
        self.ranks = ranks
        self.controller = vtkMultiProcessController.GetGlobalController()
        self.is_first = self.controller.GetLocalProcessId() == 0

    def gather(self, own: Any) -> List[Any]:
        if not self.ranks:
            return [own]
        sent, taken = np.frombuffer(pickle.dumps(own), np.uint8), vtkUnsignedCharArray()
        self.ranks.call_together(self.controller.AllGatherV, numpy_to_vtk(sent), taken)
        stream = io.BytesIO(vtk_to_numpy(taken).tobytes())
        return [pickle.load(stream) for _ in range(self.ranks.host.ranks)]

    def sum(self, own: Any) -> Any:
        return sum(self.gather(own))

    def extremes(self, values: Any) -> Tuple[Any, Any]:
        """Along the first axis. They are infinite if no rank has a value."""
        lows, highs = zip(*self.gather((values.min(0, initial=np.inf),
                                        values.max(0, initial=-np.inf))))
        return np.min(lows, 0), np.max(highs, 0)

    def least(self, own: Any) -> Any:
        """Item by item, for the first rank."""
        if not self.ranks:
            return own
        least = numpy_to_vtk(own, deep=True)
        self.ranks.call_together(self.controller.Reduce, numpy_to_vtk(own), least,
                                 vtkCommunicator.MIN_OP, 0)
        return vtk_to_numpy(least)
