"""The map that a session searches."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from .errors import InvalidArgumentError
from .geometry import Pose, Vector

FREE = 0
OCCUPIED = 100
UNKNOWN = -1
_EVEN_ODDS = 50


@dataclass(eq=False, init=False)
class OccupancyGrid:
    """As nav_msgs/OccupancyGrid: `cells[row, column]`, with row 0 at the origin, not at the top.

    0 is free, 100 occupied and -1 unknown. Values between are probabilities in percent: those
    below `occupied_threshold` are free, and the rest are occupied.
    `origin` is the outer corner of cell (0, 0).
    """

    cells: npt.NDArray[np.int8]
    resolution_m: float
    origin: Pose
    occupied_threshold: int = 1

    def __init__(self, cells: npt.ArrayLike, resolution_m: float, origin: Vector = Pose(),
                 occupied_threshold: int = 1) -> None:
        given = np.asarray(cells)
        if given.ndim != 2 or given.size == 0:
            raise InvalidArgumentError(
                f"cells has the shape {given.shape}; it must be (height, width)")
        if given.dtype == np.bool_:
            given = given * np.int8(OCCUPIED)
        # Checked before the cast, which would turn 0.9 and 256 into free space.
        bad = given[(given < UNKNOWN) | (given > OCCUPIED) | (given != given.round())]
        if bad.size:
            raise InvalidArgumentError(
                f"cells holds {bad[0]}; each must be a whole number from -1 to 100")
        if not 0 < resolution_m < math.inf:
            raise InvalidArgumentError(f"resolution_m is {resolution_m}; it must be above 0")
        if occupied_threshold not in range(1, OCCUPIED + 1):
            raise InvalidArgumentError(f"occupied_threshold is {occupied_threshold}; it must be a "
                                       "whole number of percent, from 1 to 100")
        self.occupied_threshold = occupied_threshold
        self.cells = given.astype(np.int8)
        self.resolution_m = resolution_m
        self.origin = Pose(*origin)

    @classmethod
    def from_ros(cls, message: Any, occupied_threshold: int = _EVEN_ODDS) -> OccupancyGrid:
        """From a nav_msgs/OccupancyGrid of ROS 1 or ROS 2.

        Cartographer publishes probabilities, so by default a cell is free while that is likelier
        than not. Grids of only 0, 100 and -1 read the same under any threshold.
        """
        info = message.info
        position, q = info.origin.position, info.origin.orientation
        yaw_rad = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
        return cls(np.reshape(message.data, (info.height, info.width)), info.resolution,
                   (position.x, position.y, yaw_rad), occupied_threshold)

    def is_free(self, points: npt.ArrayLike) -> npt.NDArray[np.bool_]:
        """For each (x, y) along the last axis, whether it lies in a free cell."""
        offset = (np.asarray(points, float)[..., :2] - self.origin[:2]) / self.resolution_m
        cos, sin = math.cos(self.origin.yaw_rad), math.sin(self.origin.yaw_rad)
        column = offset[..., 0] * cos + offset[..., 1] * sin
        row = offset[..., 1] * cos - offset[..., 0] * sin
        height, width = self.cells.shape
        inside = (column >= 0) & (column < width) & (row >= 0) & (row < height)
        cells = self.cells[np.where(inside, row, 0).astype(int),
                           np.where(inside, column, 0).astype(int)]
        return np.asarray(inside & (cells >= FREE) & (cells < self.occupied_threshold))

    def has_line_of_sight(self, start: Vector, end: Vector) -> bool:
        """Whether the segment crosses only free cells, looked at every half cell."""
        ends = np.array([start[:2], end[:2]], float)
        if not self.is_free(ends).all():
            return False
        count = 2 + int(2 * math.dist(ends[0], ends[1]) / self.resolution_m)
        return bool(self.is_free(np.linspace(ends[0], ends[1], count)).all())
