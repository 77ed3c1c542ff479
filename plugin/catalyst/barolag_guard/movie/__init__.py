"""barolag run --movie.

The colour range is that of the whole run, which is known only at its end. So each frame is drawn
once, as a negative that holds values in place of colours, and is developed into a picture again
when the range has changed.
"""
import json
import sys
from typing import Any, Dict, Optional

from paraview.catalyst import detail

from ..host import DUE_MOVIE
from ..patching import ScriptError
from . import scenes, values
from .canvas import Canvas
from .piece import Piece
from .reel import Reel
from .team import Team

# Water that covers this share of its domain is a sea, whose depth would show only the bed.
SEA_SHARE = 0.6
# A liquid that fills this share of its tank has no surface worth drawing.
FULL_SHARE = 0.98


class Movie:
    def __init__(self, supervisor: Any) -> None:
        if supervisor.obstacle:
            raise ScriptError(f"nothing can be drawn, since {supervisor.obstacle}; install "
                              "Debian's xvfb and libgl1-mesa-dri, or set DISPLAY")
        self.host, self.team = supervisor.host, Team(supervisor.ranks)
        self.run = json.loads(self.host.movie)
        self.canvas = Canvas(self.team)
        self.reel: Optional[Reel] = None  # on the first rank
        self.plan: Optional[Dict[str, Any]] = None  # what the first frame decides for all
        self.has_begun = False

    def piece(self, channel: str) -> Piece:
        """Unlike a source from paraview.simple, this leaves the scripts' active one alone."""
        return Piece(detail.CreateProducer(channel).GetClientSideObject().GetOutputDataObject(0))

    def take_up(self, step: int) -> None:
        if self.team.is_first:
            self.reel = Reel(step - 1 if self.host.due else step)
            with open("results.barolag") as file:
                self.run["fluid"] = json.load(file)["fluid"]
        latest = self.reel.notes[-1]["plan"] if self.reel and self.reel.notes else None
        self.run, self.plan = self.team.gather((self.run, latest))[0]
        if latest and self.run["array"] not in ("", latest["array"]):
            print(f"barolag: warning: --movie {self.run['array']}: the movie began with "
                  f"{latest['array']}, and goes on with that", file=sys.stderr)

    def make_plan(self) -> Dict[str, Any]:
        particles, fluid = self.piece("particles"), self.run["fluid"]
        volume = self.team.sum(particles.array("volume").sum()) / self.run["volume"]
        array = "density"
        if fluid == "liquid":
            array = "inertia" if particles.has("inertia") else "speed"
        if fluid == "shallow water":
            is_sea = volume > SEA_SHARE and \
                not values.is_level(*self.team.extremes(particles.array("bed")))
            array = "surface" if is_sea else "depth"
        scene = "plane" if len(self.run["axes"]) == 2 else \
            "tank" if fluid == "liquid" and volume < FULL_SHARE else "cuts"
        return {"array": self.run["array"] or array, "scene": scene, "fluid": fluid}

    def show(self, step: int, time: float) -> None:
        if not self.has_begun:
            self.has_begun = True
            self.take_up(step)
        if not self.host.due & DUE_MOVIE:
            return
        self.plan = self.plan or self.make_plan()
        scene = scenes.SCENES[self.plan["scene"]](self.run, self.plan, self.piece, self.canvas)
        knots, fields = scene.draw(), scene.fields
        negative = self.canvas.expose()
        notes = {"step": step, "time": time, "plan": self.plan, "knots": knots,
                 "pixel": scene.lens.pixel(), "captions": scene.captions,
                 "length": max(high - low for low, high, _ in self.run["axes"]),
                 "density": max(0, self.team.extremes(fields.array("density"))[1]),
                 **values.describe(fields, self.plan, len(self.run["axes"]))}
        if self.reel:
            self.reel.add(negative, notes)

    def finish(self) -> None:
        self.canvas.close()
        if self.reel:
            self.reel.finish()
