"""What a feed says about its shape: how fast each place is passed, and where bends hold it back."""

from dataclasses import dataclass

import numpy as np

from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import kernel
from trajplan.planners.optimal.feed.mesh import SPEED_SAMPLES
from trajplan.planners.optimal.feed.solve import Feed

TELLING_LOAD = 0.3  # of a limit: a bend that asks this much sets the speed


@dataclass(frozen=True)
class SpeedProfile:
    parameters: Array  # u at the mesh's nodes
    speeds: Array  # du/dt, element by element
    clocks: (
        Array  # (3, nodes): the time so far, the part of it at the top speed, and the part slowed by bends
    )

    @staticmethod
    def of(feed: Feed) -> "SpeedProfile":
        mesh = feed.mesh
        clocks = _clocks(feed.durations, feed.rates, mesh.jets, mesh.ceilings, mesh.track.run.per_jet)
        return SpeedProfile(mesh.parameters, np.diff(mesh.parameters) / feed.durations, clocks)

    def speeds_at(self, parameters: Array) -> Array:
        return np.interp(parameters, (self.parameters[1:] + self.parameters[:-1]) / 2, self.speeds)

    def times(self, knots: Array) -> list[Array]:
        """What each of the three clocks gains over each span."""
        return [np.diff(np.interp(knots, self.parameters, clock)) for clock in self.clocks]


@kernel
def _clocks(durations: Array, rates: Array, jets: Array, ceilings: Array, per_axis: Array) -> Array:
    clocks = np.zeros((3, len(durations) + 1))
    for element in range(len(durations)):
        m, load = rates[element + 1], 0.0
        for side in range(2):
            for axis in range(jets.shape[3]):
                bend, twist = jets[element, side, 1, axis] * m, jets[element, side, 2, axis] * m * np.sqrt(m)
                load = max(load, abs(bend) / per_axis[1, axis], abs(twist) / per_axis[2, axis])
        cruising = min(m / ceilings[element, SPEED_SAMPLES // 2], 1.0) ** 8
        for clock, share in enumerate((1.0, cruising, (1 - cruising) * min(load / TELLING_LOAD, 1.0) ** 2)):
            clocks[clock, element + 1] = clocks[clock, element] + share * durations[element]
    return clocks
