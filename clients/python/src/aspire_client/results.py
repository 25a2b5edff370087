"""What the server answers. planner.proto and watch.proto document each field."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .geometry import Floats, Point, Pose, Velocity
from .grid import OccupancyGrid
from .specs import Algorithm, FollowOptions, Measurement, OpenEnum, Sensor, UnknownSpace


class Mode(OpenEnum):
    UNSPECIFIED = 0
    SEARCHING = 1
    TRACKING = 2
    LOST = 3


class StopReason(OpenEnum):
    UNSPECIFIED = 0  # No stop was ordered. It is the only one that is false.
    OBSERVE_ONLY = 1
    PAUSED = 2
    OBSTACLE = 3
    TEAMMATE = 4
    TARGET_TOO_CLOSE = 5
    OUTSIDE_FREE_SPACE = 6
    MEASUREMENTS_UNUSED = 7
    TARGET_LOST = 8
    NO_ROUTE = 9
    BYSTANDER_TOO_CLOSE = 10


class FrameUse(OpenEnum):
    UNSPECIFIED = 0  # The step had no frame.
    FUSED = 1
    FUSED_LATE = 2
    TOO_OLD = 3


class PlanningEnd(OpenEnum):
    UNSPECIFIED = 0  # Nothing was planned.
    COMPLETE = 1
    ITERATIONS = 2
    TIME = 3
    CANCELLED = 4


class Feature(OpenEnum):
    UNSPECIFIED = 0
    HOLONOMIC_DRIVE = 1
    SENSOR_MOUNTS = 2
    SENSOR_KINDS = 3
    EXTRA_SENSORS = 4
    TAG_IDS = 5
    FOLLOW_OPTIONS = 6
    SCANS = 7
    LIVE_MAP = 8
    BYSTANDERS = 9


@dataclass(frozen=True)
class ServerInfo:
    version: str  # Empty for release 0.1.0, which has no features either.
    features: frozenset[Feature]


@dataclass(frozen=True, eq=False)
class BeliefMode:
    """One place where the target may be."""

    probability: float
    mean: Point
    covariance_m2: Floats  # 2 x 2.


@dataclass(frozen=True, eq=False)
class TargetEstimate:
    mean: Pose
    covariance_m2: Floats  # 2 x 2, of the position.
    modes: list[BeliefMode]  # Likeliest first.


@dataclass(frozen=True)
class Track:
    """Someone whom the session tracks."""

    track_id: int
    position: Point
    velocity_x_mps: float
    velocity_y_mps: float
    stddev_m: float
    target_probability: float
    unseen_s: float


@dataclass(frozen=True, eq=False)
class People:
    """Who is who, in a session with a sensor that detects bystanders."""

    identity_probability: float  # That the person at the estimate is the target.
    target_track_id: int | None  # That person's track.
    bystanders: list[Track]  # All other tracks, by id.


@dataclass(frozen=True, eq=False)
class Selection:
    estimate: TargetEstimate
    people: People


@dataclass(frozen=True)
class PlanningStats:
    iterations: int
    tree_nodes: int
    value: float
    end: PlanningEnd
    filter_time_s: float
    planning_time_s: float
    rollouts: int = 0
    costs: dict[str, float] = field(default_factory=dict, hash=False)  # The follower's, by critic.


@dataclass(frozen=True, eq=False)
class StepResult:
    command: Velocity
    valid_for_s: float  # With no newer command by then, stop the robot.
    estimate: TargetEstimate
    sequence: int
    mode: Mode
    stop_reason: StopReason
    stop_detail: str
    path: Floats  # Rows of after_s, x_m, y_m, yaw_rad. Only `command` is checked for safety.
    frame_use: FrameUse
    stats: PlanningStats
    measurement_uses: list[FrameUse] = field(default_factory=list)
    people: People | None = None  # None in a session without bystanders.


@dataclass(frozen=True)
class RobotState:
    robot_id: str
    pose: Pose
    last_sequence: int
    paused: bool
    observer: bool
    silent: bool


@dataclass(frozen=True, eq=False)
class SessionState:
    estimate: TargetEstimate
    mode: Mode
    paused: bool
    robots: list[RobotState]
    algorithm: Algorithm
    seed: int
    label: str
    follow: FollowOptions = FollowOptions()
    people: People | None = None
    map_revision: int = 0  # How many times the map has been updated.


@dataclass(frozen=True)
class SessionSummary:
    session_id: str
    mode: Mode
    paused: bool
    robots: int
    steps: int
    idle_s: float


@dataclass(frozen=True, eq=False)
class HeatMap:
    probabilities: Floats  # [row, column], laid out as an OccupancyGrid's cells.
    resolution_m: float
    origin: Pose


@dataclass(frozen=True, eq=False)
class SampledPath:
    """A trajectory that the follower weighed."""

    points: Floats  # Rows of x_m, y_m.
    cost: float


@dataclass(frozen=True, eq=False)
class RobotView:
    state: RobotState
    radius_m: float
    sensor: Sensor
    last_step: StepResult | None  # Its estimate is the session's.
    detections: Floats  # These three are rows of x_m, y_m.
    obstacles: Floats
    trail: Floats
    extra_sensors: list[Sensor] = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)  # Each sensor's latest.
    sampled_paths: list[SampledPath] = field(default_factory=list)
    scan_returns: Floats = field(default_factory=lambda: np.empty((0, 2)))  # Rows of x_m, y_m.


@dataclass(frozen=True, eq=False)
class Findings:
    """What the robots have found. Each grid's occupied cells are the set, and None is empty."""

    added: OccupancyGrid | None = None  # Obstacles.
    cleared: OccupancyGrid | None = None  # Floor.
    walkable: OccupancyGrid | None = None  # The target went here, where robots still may not.


@dataclass(frozen=True, eq=False)
class SessionView:
    """All that the live view shows."""

    map: OccupancyGrid  # Cropped to its free space; all else is occupied.
    keep_out_zones: list[Floats]
    mode: Mode
    paused: bool
    algorithm: Algorithm
    estimate: TargetEstimate
    belief: HeatMap
    robots: list[RobotView]
    history: Floats  # Rows of time_s, uncertainty_m, planning_time_s.
    true_target: Pose | None
    follow: FollowOptions = FollowOptions()
    people: People | None = None
    true_bystanders: Floats = field(default_factory=lambda: np.empty((0, 2)))
    map_revision: int = 0
    keep_out_mask: OccupancyGrid | None = None
    low_obstacles: OccupancyGrid | None = None
    unknown_space: UnknownSpace = UnknownSpace.UNSPECIFIED
    walls: OccupancyGrid | None = None  # With UnknownSpace.OPEN. The rest of `map` is unexplored.
    findings: Findings = Findings()
