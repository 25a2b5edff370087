"""The facts that you state. planner.proto documents each field; None takes its default."""

from __future__ import annotations

import enum
from collections.abc import Sequence

from ._compat import dataclass
from .geometry import Detection, Pose, Rows, Vector


class OpenEnum(enum.IntEnum):
    """An enum of the API. A newer server's values read as members named UNKNOWN_<number>."""

    @classmethod
    def _missing_(cls, value: object) -> OpenEnum | None:
        if not isinstance(value, int):
            return None
        member = int.__new__(cls, value)
        member._name_, member._value_ = f"UNKNOWN_{value}", value
        return member

    def __str__(self) -> str:
        """As files and the command line spell it."""
        return self.name.lower().replace("_", "-")


class TargetMotion(OpenEnum):
    UNSPECIFIED = 0  # It goes where it likes, no faster than max_speed_mps.
    KNOWN_CONTROL = 1
    RANDOM_WALK = 2


class Algorithm(OpenEnum):
    UNSPECIFIED = 0
    ASPIRE = 1
    ASPIRE_PAPER = 2
    NEXT_BEST_VIEW = 3
    IIG_TREE = 4


class Estimator(OpenEnum):
    UNSPECIFIED = 0
    SIGMA_POINTS = 1
    SIMPLIFIED_SIGMA_POINTS = 2
    TAYLOR_0 = 3
    TAYLOR_2 = 4
    MONTE_CARLO = 5
    LATTICE = 6


class Addition(OpenEnum):
    UNSPECIFIED = 0
    ROUTES = 1
    COMMITMENT = 2
    TRACKING_MARGIN = 3
    SENSOR_MODEL = 4
    LEARNED_NOISE = 5
    ERRANDS = 6
    COORDINATION = 7
    INFORMATION = 8


class SensorKind(OpenEnum):
    UNSPECIFIED = 0  # Range and bearing.
    RANGE_BEARING = 1
    BEARING_ONLY = 2
    RANGE_ONLY = 3


class FollowPlace(OpenEnum):
    UNSPECIFIED = 0  # Wherever the view is safest.
    BEHIND = 1
    LEFT = 2
    RIGHT = 3


class AfterLoss(OpenEnum):
    UNSPECIFIED = 0  # Search.
    SEARCH = 1
    HOLD = 2


class UnknownSpace(OpenEnum):
    UNSPECIFIED = 0  # Unknown cells, and all outside the grid, are walls.
    OPEN = 1  # They are unexplored, and may hold the target.


@dataclass(frozen=True, kw_only=True)
class Kinematics:
    radius_m: float
    max_linear_mps: float
    max_angular_radps: float
    min_turn_radius_m: float = 0.0
    max_reverse_mps: float = 0.0
    max_linear_accel_mps2: float | None = None
    max_angular_accel_radps2: float | None = None
    max_lateral_mps: float = 0.0  # Above 0 for a mecanum or omni base.


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """A field of view about the x axis of its mount."""

    min_range_m: float = 0.0
    max_range_m: float
    field_of_view_rad: float  # The whole angle.
    range_stddev_m: float = 0.0  # Each is needed if the sensor measures that coordinate.
    bearing_stddev_rad: float = 0.0
    detection_probability: float | None = None
    false_alarm_probability: float | None = None
    sensor_id: str = ""
    kind: SensorKind = SensorKind.UNSPECIFIED
    mount: Vector | None = None  # x, y and yaw on the base.
    period_s: float | None = None
    detects_bystanders: bool = False  # It reports everyone, as a person detector does.

    def detection_of(self, base: Vector, point: Vector) -> Detection:
        """The range and bearing of a point of the map, from this sensor on a base at that pose."""
        return Pose(*base).detection_of(point, self.mount)

    def covers(self, detection: Vector, *, from_base: bool = False) -> bool:
        """Whether a range and a bearing lie in the field of view. It knows nothing of walls.

        They are from the mount, as a Detection's are, or with `from_base` from the robot's centre.
        """
        range_m, bearing_rad = detection
        if from_base:
            point = Pose(0, 0, bearing_rad).compose((range_m, 0, 0))
            range_m, bearing_rad = self.detection_of(Pose(), point)
        return bool(self.min_range_m <= range_m <= self.max_range_m
                    and abs(bearing_rad) <= self.field_of_view_rad / 2)


@dataclass(frozen=True, kw_only=True)
class PriorComponent:
    weight: float = 1.0
    mean: Vector  # x, y and yaw.
    variance: Vector  # Of the same three.


@dataclass(frozen=True, kw_only=True)
class Target:
    motion: TargetMotion = TargetMotion.UNSPECIFIED
    max_speed_mps: float | None = None
    process_noise: Vector | None = None  # Variance added per second to x, y and yaw.
    prior: Sequence[PriorComponent] = ()  # Empty: anywhere in free space.
    radius_m: float | None = None
    tag_ids: Sequence[int] = ()  # The tags that it wears.
    shows_in_scans: bool = False  # The robots' lasers hit it, as they do a person.


@dataclass(frozen=True)
class Measurement:
    """One reading of one sensor. No detections means that it looked and saw nothing."""

    sensor_id: str
    detections: Rows = ()
    age_s: float = 0.0
    pose: Vector | None = None  # Of the base, then. None: the step's.


@dataclass(frozen=True, kw_only=True)
class Scan:
    """One sweep of a planar laser."""

    pose: Vector  # Of the laser, in the map frame.
    first_angle_rad: float
    angle_step_rad: float  # Negative for a laser that is upside down.
    max_range_m: float
    ranges_m: Vector  # From max_range_m on, as inf is: clear. NaN, 0 and less say nothing.
    age_s: float = 0.0  # How long before the step is sent it was taken.


@dataclass(frozen=True, kw_only=True)
class FollowOptions:
    place: FollowPlace = FollowPlace.UNSPECIFIED
    distance_m: float | None = None
    after_loss: AfterLoss = AfterLoss.UNSPECIFIED
    search_area: Rows | None = None  # A polygon, as rows of x and y.
    search_time_s: float | None = None
    personal_space_m: float | None = None  # Between the hull and a bystander.


@dataclass(frozen=True)
class TargetControl:
    start_time_s: float
    velocity: Vector


@dataclass(frozen=True, kw_only=True)
class PlannerOptions:
    algorithm: Algorithm = Algorithm.UNSPECIFIED
    time_budget_s: float | None = None
    max_iterations: int | None = None
    estimator: Estimator = Estimator.UNSPECIFIED
    particles: int | None = None
    search_horizon_s: float | None = None
    tracking_horizon_s: float | None = None
    standoff_m: float | None = None
    safety_margin_m: float | None = None
    disabled_additions: Sequence[Addition] = ()
