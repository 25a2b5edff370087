"""Client for ASPIRe, which tells robots where to drive to find a target and keep it in view.

The names below are the interface. The modules that they come from may move.
"""

from .client import Client
from .credentials import Credentials
from .errors import (AlreadyExistsError, AspireError, ConflictError, CredentialsError,
                     DeadlineExceededError, InvalidArgumentError, MapError, MapWarning,
                     MissingFeatureError, NotFoundError, OverloadedError, TransientError,
                     UnavailableError)
from .geometry import Detection, Point, Pose, Velocity
from .grid import OccupancyGrid
from .results import (BeliefMode, Feature, Findings, FrameUse, HeatMap, Mode, People, PlanningEnd,
                      PlanningStats, RobotState, RobotView, SampledPath, Selection, ServerInfo,
                      SessionState, SessionSummary, SessionView, StepResult, StopReason,
                      TargetEstimate, Track)
from .robot import Robot
from .ros_map import load_map, load_mask
from .session import Session
from .specs import (Addition, AfterLoss, Algorithm, Estimator, FollowOptions, FollowPlace,
                    Kinematics, Measurement, PlannerOptions, PriorComponent, Scan, Sensor,
                    SensorKind, Target, TargetControl, TargetMotion, UnknownSpace)

__all__ = [
    "Addition", "AfterLoss", "Algorithm", "AlreadyExistsError", "AspireError", "BeliefMode",
    "Client", "ConflictError", "Credentials", "CredentialsError", "DeadlineExceededError",
    "Detection", "Estimator", "Feature", "Findings", "FollowOptions", "FollowPlace", "FrameUse",
    "HeatMap", "InvalidArgumentError", "Kinematics", "MapError", "MapWarning", "Measurement",
    "MissingFeatureError", "Mode", "NotFoundError", "OccupancyGrid", "OverloadedError", "People",
    "PlannerOptions", "PlanningEnd", "PlanningStats", "Point", "Pose", "PriorComponent", "Robot",
    "RobotState", "RobotView", "SampledPath", "Scan", "Selection", "Sensor", "SensorKind",
    "ServerInfo", "Session", "SessionState", "SessionSummary", "SessionView", "StepResult",
    "StopReason", "Target", "TargetControl", "TargetEstimate", "TargetMotion", "Track",
    "TransientError", "UnavailableError", "UnknownSpace", "Velocity", "load_map", "load_mask",
]
