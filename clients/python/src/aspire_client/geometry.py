"""Frames follow ROS (REP 103): metres, x forward, y left, yaw counter-clockwise.

These are tuples, so they unpack, and go straight into `numpy.array`. Wherever the client takes
one, it also takes a plain tuple or an array.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

Floats: TypeAlias = npt.NDArray[np.float64]
Vector: TypeAlias = Sequence[float] | npt.NDArray[Any]
Rows: TypeAlias = Sequence[Vector] | npt.NDArray[Any]


class Point(NamedTuple):
    x_m: float
    y_m: float


class Velocity(NamedTuple):
    linear_mps: float = 0.0
    angular_radps: float = 0.0


class Detection(NamedTuple):
    """From the robot's centre and heading."""

    range_m: float
    bearing_rad: float


class Pose(NamedTuple):
    x_m: float = 0.0
    y_m: float = 0.0
    yaw_rad: float = 0.0

    def advance(self, velocity: Vector, duration_s: float) -> Pose:
        """The pose after holding a velocity: an exact arc, as the planner assumes."""
        linear_mps, angular_radps = velocity
        half_turn = angular_radps * duration_s / 2
        chord_m = linear_mps * duration_s * (math.sin(half_turn) / half_turn if half_turn else 1)
        return Pose(self.x_m + chord_m * math.cos(self.yaw_rad + half_turn),
                    self.y_m + chord_m * math.sin(self.yaw_rad + half_turn),
                    math.remainder(self.yaw_rad + 2 * half_turn, math.tau))

    def detection_of(self, point: Vector) -> Detection:
        """The range and bearing of a point of the map."""
        dx, dy = point[0] - self.x_m, point[1] - self.y_m
        return Detection(math.hypot(dx, dy),
                         math.remainder(math.atan2(dy, dx) - self.yaw_rad, math.tau))
