"""Turns the server's messages into the types of results.py."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ._messages import Message
from .geometry import Detection, Floats, Point, Pose, Velocity
from .grid import OCCUPIED, OccupancyGrid
from .results import (BeliefMode, FrameUse, HeatMap, Mode, PlanningEnd, PlanningStats, RobotState,
                      RobotView, SampledPath, SessionState, SessionSummary, SessionView, StepResult,
                      StopReason, TargetEstimate)
from .specs import AfterLoss, Algorithm, FollowOptions, FollowPlace, Measurement, Sensor, SensorKind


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
        measurement_uses=[FrameUse(use) for use in message.measurement_uses])


def _follow_options(message: Message) -> FollowOptions:
    area = [Point(vertex.x_m, vertex.y_m) for vertex in message.search_area.vertices]
    return FollowOptions(
        place=FollowPlace(message.place), distance_m=_optional(message, "distance_m"),
        after_loss=AfterLoss(message.after_loss), search_area=tuple(area) or None,
        search_time_s=_optional(message, "search_time_s"))


def _robot_state(message: Message) -> RobotState:
    return RobotState(message.robot_id, _pose(message.pose), message.last_sequence, message.paused,
                      message.observer, message.silent)


def session_state(message: Message) -> SessionState:
    return SessionState(estimate(message.estimate), Mode(message.mode), message.paused,
                        [_robot_state(robot) for robot in message.robots],
                        Algorithm(message.algorithm), message.seed, message.label,
                        _follow_options(message.follow))


def session_summary(message: Message) -> SessionSummary:
    return SessionSummary(message.session_id, Mode(message.mode), message.paused, message.robots,
                          message.steps, message.idle_s)


def scene(message: Message) -> tuple[OccupancyGrid, list[Floats]]:
    layout = message.layout
    cells = np.repeat(np.resize(np.array([OCCUPIED, 0], np.int8), len(message.runs)), message.runs)
    grid = OccupancyGrid(cells.reshape(layout.height, layout.width), layout.resolution_m,
                         _pose(layout.origin))
    return grid, [_points(zone.vertices) for zone in message.keep_out_zones]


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
    detections = [Detection(each.range_m, each.bearing_rad, _optional(each, "tag_id"))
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


def session_view(message: Message, grid: OccupancyGrid, zones: list[Floats]) -> SessionView:
    belief = estimate(message.estimate)
    return SessionView(
        map=grid,
        keep_out_zones=zones,
        mode=Mode(message.mode),
        paused=message.paused,
        algorithm=Algorithm(message.algorithm),
        estimate=belief,
        belief=_heat_map(message.belief),
        robots=[_robot_view(robot, belief) for robot in message.robots],
        history=_table(((sample.time_s, sample.uncertainty_m, sample.planning_time_s)
                        for sample in message.history), 3),
        true_target=_pose(message.true_target) if message.HasField("true_target") else None,
        follow=_follow_options(message.follow))
