"""The joints of a machine with kinematics, as further axes whose limits the feed must keep.

The shape lies in the path's coordinates. The joints' derivatives along it follow by the chain rule.
"""

import numpy as np

from trajplan.motion.limits import JointLimits
from trajplan.numerics.arrays import Array
from trajplan.numerics.piecewise import Piecewise
from trajplan.planners.optimal.run import Run
from trajplan.verify.joint_peaks import joint_ratios

SWEEP = 6.0  # degrees of swivel to an element; over more, the joints are far from the cubics that rows assume


def with_joints(
    run: Run, joints: JointLimits, points: Array, sampled: Array, ceilings: Array
) -> tuple[Array, Array]:
    """A mesh's jets with the linear joints' added, and its ceilings under their velocity limits.

    `points` and `sampled` are the shape and its jets at the ceilings' samples, which include the nodes.
    """
    setup, ends = joints.map.setups(run.path, np.zeros(1, np.int64)), [0, -1]
    slopes = joints.derivatives(points, sampled[:, :, :1], setup)[:, :, 0]
    loads = ((slopes / joints.per_axis[0]) ** 2).max(axis=2)
    jets = np.concatenate([sampled[:, ends], joints.derivatives(points[:, ends], sampled[:, ends], setup)], 3)
    return np.ascontiguousarray(jets), np.ascontiguousarray(np.minimum(ceilings, 1 / loads.clip(1e-100)))


def only_joints(run: Run, joints: JointLimits, points: Array, jets: Array) -> Array:
    """The linear joints' jets, in place of those of the axes that they move."""
    others = ~np.isin(run.path.axes, [joints.map.axes[column] for column in joints.map.linear])
    setup = joints.map.setups(run.path, np.zeros(1, np.int64))
    own = joints.derivatives(points, jets, setup)
    return np.ascontiguousarray(np.concatenate([own, jets[..., others]], axis=3))


def run_ratios(run: Run, joints: JointLimits, motion: Piecewise) -> Array:
    return joint_ratios(joints, motion, joints.map.setups(run.path, np.zeros(len(motion), np.int64)))


def largest_swivels(run: Run, shape: Piecewise, widths: Array) -> Array:
    """The largest element in each piece of the shape."""
    sweeps = np.abs(shape.coefficients[:, 1:, run.path.rotary]).sum(axis=(1, 2))
    return np.asarray(widths / (sweeps / SWEEP).clip(1e-9))
