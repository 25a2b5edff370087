"""Turns the server's messages into the types of results.py."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ._messages import Message
from .geometry import Detection, Floats, Point, Pose, Velocity
from .grid import FREE, OCCUPIED, OccupancyGrid
from .results import (BeliefMode, Findings, FrameUse, HeatMap, Mode, People, PlanningEnd,
                      PlanningStats, RobotState, RobotView, SampledPath, SessionState,
                      SessionSummary, SessionView, StepResult, StopReason, TargetEstimate, Track)
from .specs import (AfterLoss, Algorithm, FollowOptions, FollowPlace, Measurement, Sensor,
                    SensorKind, UnknownSpace)


def _pose(message: Message) -> Pose:
    return Pose(message.x_m, message.y_m, message.yaw_rad)


def _optional(message: Message, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else None


def _table(rows: Iterable[tuple[float, ...]], columns: int) -> Floats:
    return np.array(list(rows), np.float64).reshape(-1, columns)


def _points(messages: Iterable[Message]) -> Floats:
    return _table(((point.x_m, point.y_m) for point in messages), 2)


def _covariance(message: Message) -> Floats:
    return np.array([[message.covariance_xx_m2, message.covariance_xy_m2],
                     [message.covariance_xy_m2, message.covariance_yy_m2]])


def estimate(message: Message) -> TargetEstimate:
    modes = [BeliefMode(mode.probability, Point(mode.mean.x_m, mode.mean.y_m), _covariance(mode))
             for mode in message.modes]
    return TargetEstimate(_pose(message.mean), _covariance(message), modes)


def people(message: Message) -> People:
    tracks = [Track(each.track_id, Point(each.position.x_m, each.position.y_m), each.velocity_x_mps,
                    each.velocity_y_mps, each.stddev_m, each.target_probability, each.unseen_s)
              for each in message.bystanders]
    return People(message.identity_probability, message.target_track_id or None, tracks)


def _people_in(message: Message) -> People | None:
    return people(message.people) if message.HasField("people") else None


def step(message: Message, belief: TargetEstimate) -> StepResult:
    stats, command = message.stats, message.command
    return StepResult(
        command=Velocity(command.linear_mps, command.angular_radps, command.lateral_mps),
        valid_for_s=message.valid_for_s,
        estimate=belief,
        sequence=message.sequence,
        mode=Mode(message.mode),
        stop_reason=StopReason(message.stop_reason),
        stop_detail=message.stop_detail,
        path=_table(((point.after_s, *_pose(point.pose)) for point in message.path), 4),
        frame_use=FrameUse(message.frame_use),
        stats=PlanningStats(stats.iterations, stats.tree_nodes, stats.value, PlanningEnd(stats.end),
                            stats.filter_time_s, stats.planning_time_s, stats.rollouts,
                            {term.name: term.cost for term in stats.costs}),
        measurement_uses=[FrameUse(use) for use in message.measurement_uses],
        people=_people_in(message))


def _follow_options(message: Message) -> FollowOptions:
    area = [Point(vertex.x_m, vertex.y_m) for vertex in message.search_area.vertices]
    return FollowOptions(
        place=FollowPlace(message.place), distance_m=_optional(message, "distance_m"),
        after_loss=AfterLoss(message.after_loss), search_area=tuple(area) or None,
        search_time_s=_optional(message, "search_time_s"),
        personal_space_m=_optional(message, "personal_space_m"))


def _robot_state(message: Message) -> RobotState:
    return RobotState(message.robot_id, _pose(message.pose), message.last_sequence, message.paused,
                      message.observer, message.silent)


def session_state(message: Message) -> SessionState:
    return SessionState(estimate(message.estimate), Mode(message.mode), message.paused,
                        [_robot_state(robot) for robot in message.robots],
                        Algorithm(message.algorithm), message.seed, message.label,
                        _follow_options(message.follow), _people_in(message), message.map_revision)


def session_summary(message: Message) -> SessionSummary:
    return SessionSummary(message.session_id, Mode(message.mode), message.paused, message.robots,
                          message.steps, message.idle_s)


def _grid_of_runs(message: Message, first: int, second: int) -> OccupancyGrid | None:
    layout = message.layout
    if not layout.width:
        return None
    cells = np.repeat(np.resize(np.array([first, second], np.int8), len(message.runs)),
                      message.runs)
    return OccupancyGrid(cells.reshape(layout.height, layout.width), layout.resolution_m,
                         _pose(layout.origin))


def _cell_set(message: Message) -> OccupancyGrid | None:
    return _grid_of_runs(message, FREE, OCCUPIED)


def scene(message: Message) -> dict[str, Any]:
    """The fields of a SessionView that change only with the map."""
    return {"map": _grid_of_runs(message, OCCUPIED, FREE) or OccupancyGrid([[OCCUPIED]], 1),
            "keep_out_zones": [_points(zone.vertices) for zone in message.keep_out_zones],
            "map_revision": message.map_revision, "keep_out_mask": _cell_set(message.keep_out_mask),
            "low_obstacles": _cell_set(message.low_obstacles), "walls": _cell_set(message.walls),
            "unknown_space": UnknownSpace(message.unknown_space)}


def findings(message: Message) -> Findings:
    return Findings(*map(_cell_set, (message.added, message.cleared, message.walkable)))


def _heat_map(message: Message) -> HeatMap:
    layout = message.layout
    levels = np.frombuffer(message.cells, np.uint8).reshape(layout.height, layout.width)
    return HeatMap(message.peak_probability * (levels / 255) ** 2, layout.resolution_m,
                   _pose(layout.origin))


def _sensor(message: Message) -> Sensor:
    fields = {field.name: getattr(message, field.name) for field in message.DESCRIPTOR.fields}
    mount = _pose(message.mount)
    fields.update(kind=SensorKind(message.kind), mount=mount if any(mount) else None,
                  period_s=_optional(message, "period_s"))
    return Sensor(**fields)


def _measurement(message: Message) -> Measurement:
    detections = [Detection(each.range_m, each.bearing_rad, _optional(each, "tag_id"),
                            _optional(each, "match_probability"),
                            _optional(each, "detector_track_id"))
                  for each in message.detections]
    return Measurement(message.sensor_id, detections, message.age_s, _pose(message.pose))


def _robot_view(message: Message, belief: TargetEstimate) -> RobotView:
    last_step = step(message.last_step, belief) if message.HasField("last_step") else None
    return RobotView(_robot_state(message.state), message.radius_m, _sensor(message.sensor),
                     last_step, _points(message.detections), _points(message.obstacles),
                     _points(message.trail), [_sensor(each) for each in message.extra_sensors],
                     [_measurement(each) for each in message.measurements],
                     [SampledPath(_points(path.points), path.cost)
                      for path in message.sampled_paths], _points(message.scan_returns))


def session_view(message: Message, lasting: dict[str, Any]) -> SessionView:
    belief = estimate(message.estimate)
    return SessionView(
        **lasting,
        mode=Mode(message.mode),
        paused=message.paused,
        algorithm=Algorithm(message.algorithm),
        estimate=belief,
        belief=_heat_map(message.belief),
        robots=[_robot_view(robot, belief) for robot in message.robots],
        history=_table(((sample.time_s, sample.uncertainty_m, sample.planning_time_s)
                        for sample in message.history), 3),
        true_target=_pose(message.true_target) if message.HasField("true_target") else None,
        people=_people_in(message),
        true_bystanders=_points(message.true_bystanders),
        follow=_follow_options(message.follow))
