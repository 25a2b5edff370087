"""Frames follow ROS (REP 103): metres, x forward, y left, yaw counter-clockwise.

These are tuples, so they unpack, and go straight into `numpy.array`. Wherever the client takes
one, it also takes a plain tuple or an array.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple, Sequence, Union

import numpy as np
import numpy.typing as npt

from ._pairs import WithExtraFields

Floats = npt.NDArray[np.float64]
Vector = Union[Sequence[float], npt.NDArray[Any]]
Rows = Union[Sequence[Vector], npt.NDArray[Any]]


class Point(NamedTuple):
    x_m: float
    y_m: float


class _VelocityPair(NamedTuple):
    linear_mps: float = 0.0
    angular_radps: float = 0.0


class Velocity(WithExtraFields, _VelocityPair):
    """It unpacks into the first two. On a holonomic base, read `lateral_mps` by name."""

    _EXTRAS = ("lateral_mps",)
    lateral_mps: float = 0.0  # To the left.

    def __new__(cls, linear_mps: float = 0.0, angular_radps: float = 0.0,
                lateral_mps: float = 0.0) -> Velocity:
        self = tuple.__new__(cls, (linear_mps, angular_radps))
        self._keep_extras(lateral_mps)
        return self


class _DetectionPair(NamedTuple):
    range_m: float
    bearing_rad: float


class Detection(WithExtraFields, _DetectionPair):
    """From the sensor's mount. It unpacks into the first two.

    Give 0 for a coordinate that the sensor does not measure.
    """

    _EXTRAS = ("tag_id", "match_probability", "detector_track_id")
    tag_id: int | None = None
    match_probability: float | None = None  # That this is the target, by looks alone.
    detector_track_id: int | None = None  # From the detector's own tracker. It may switch.

    def __new__(cls, range_m: float, bearing_rad: float, tag_id: int | None = None,
                match_probability: float | None = None,
                detector_track_id: int | None = None) -> Detection:
        self = tuple.__new__(cls, (range_m, bearing_rad))
        self._keep_extras(tag_id, match_probability, detector_track_id)
        return self


class Pose(NamedTuple):
    x_m: float = 0.0
    y_m: float = 0.0
    yaw_rad: float = 0.0

    def advance(self, velocity: Vector, duration_s: float) -> Pose:
        """The pose after holding a velocity: an exact arc, as the planner assumes."""
        if not isinstance(velocity, Velocity):
            linear_mps, angular_radps, *lateral_mps = velocity
            velocity = Velocity(linear_mps, angular_radps, *lateral_mps)
        half_turn = velocity.angular_radps * duration_s / 2
        chord_s = duration_s * (math.sin(half_turn) / half_turn if half_turn else 1)
        return Pose(self.x_m, self.y_m, self.yaw_rad + half_turn).compose(
            (velocity.linear_mps * chord_s, velocity.lateral_mps * chord_s, half_turn))

    def compose(self, relative: Vector) -> Pose:
        """Where a pose that is given from this one, such as a mount, lies on the map."""
        ahead_m, left_m, turn_rad = relative
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        return Pose(self.x_m + cos * ahead_m - sin * left_m,
                    self.y_m + sin * ahead_m + cos * left_m,
                    math.remainder(self.yaw_rad + turn_rad, math.tau))

    def detection_of(self, point: Vector, mount: Vector | None = None) -> Detection:
        """The range and bearing of a point of the map, from a mount on this base."""
        eye = self if mount is None else self.compose(mount)
        dx, dy = point[0] - eye.x_m, point[1] - eye.y_m
        return Detection(math.hypot(dx, dy),
                         math.remainder(math.atan2(dy, dx) - eye.yaw_rad, math.tau))
