"""Sensors, bases and follow options, through a real server."""

import dataclasses
import math

import aspire_client as ac
import numpy as np
import pytest
from rooms import BASE, CAMERA, REAR_CAMERA, REPEATABLE, add_robot, room, step


def test_the_server_has_every_feature_that_the_client_knows(client):
    info = client.server_info()
    assert info.version and info.features == set(ac.Feature) - {ac.Feature.UNSPECIFIED}


def test_a_rear_camera_places_the_tagged_target_behind_the_robot(client):
    session = client.create_session(room(), target=ac.Target(tag_ids=[7]), **REPEATABLE)
    robot = add_robot(session, pose=(4, 2, 0), extra_sensors=[REAR_CAMERA])
    seen = [ac.Detection(1.8, 0, tag_id=7), ac.Detection(1, 0.4, tag_id=8)]
    for tick in range(5):
        result = step(robot, (4, 2, 0), time_s=tick / 2,
                      measurements=[ac.Measurement("rear", seen)])
    assert result.measurement_uses == [ac.FrameUse.FUSED]
    assert result.estimate.mean[:2] == pytest.approx((2, 2), abs=0.2)
    view = next(session.watch()).robots[0]
    assert view.extra_sensors[0].mount == pytest.approx(REAR_CAMERA.mount)
    assert {each.sensor_id: each.detections for each in view.measurements}["rear"] == seen


def test_a_bearing_and_a_range_together_place_the_target(client):
    eye = ac.Sensor(kind=ac.SensorKind.BEARING_ONLY, max_range_m=4, field_of_view_rad=1,
                    bearing_stddev_rad=0.02)
    radio = ac.Sensor(sensor_id="uwb", kind=ac.SensorKind.RANGE_ONLY, max_range_m=8,
                      field_of_view_rad=math.tau, range_stddev_m=0.1)
    robot = client.create_session(room(), **REPEATABLE).add_robot(
        "rover", (1, 2, 0), BASE, eye, control_period_s=0.5, extra_sensors=[radio])
    for tick in range(6):
        result = step(robot, (1, 2, 0), [(0, 0)], time_s=tick / 2,
                      measurements=[ac.Measurement("uwb", [(2.5, 0)])])
    assert result.estimate.mean[:2] == pytest.approx((3.5, 2), abs=0.25)


def test_a_holonomic_base_follows_with_sideways_commands_and_reports_its_costs(client):
    mecanum = dataclasses.replace(BASE, max_lateral_mps=0.8)
    pose = ac.Pose(1, 1, 0)
    robot = client.create_session(room(), seed=1, planner=ac.PlannerOptions(max_iterations=100)
                                  ).add_robot("rover", pose, mecanum, CAMERA, control_period_s=0.2)
    results = []
    for tick in range(25):
        seen = CAMERA.detection_of(pose, (3, 1 + 0.12 * tick))
        results.append(step(robot, pose, [seen] if CAMERA.covers(seen) else [], time_s=tick / 5))
        pose = pose.advance(results[-1].command, 0.2)
    assert 0.05 < max(abs(each.command.lateral_mps) for each in results) <= 0.8
    stats = results[-1].stats
    assert stats.rollouts > 0 and sum(stats.costs.values()) == pytest.approx(-stats.value, 1e-3)


@pytest.mark.parametrize("container", [list, np.array, np.float32])
def test_a_scan_may_be_a_list_or_an_array_with_gaps(client, container):
    session = client.create_session(room(), target=ac.Target(shows_in_scans=True), **REPEATABLE)
    robot = add_robot(session)
    scan = ac.Scan(pose=(1, 1, 0), first_angle_rad=0, angle_step_rad=math.pi / 6, max_range_m=5,
                   ranges_m=container([2, math.nan, math.inf, 1.5, 0]))
    step(robot, scan=scan)
    returns = next(session.watch()).robots[0].scan_returns
    assert returns == pytest.approx(np.array([[3, 1], [1, 2.5]]))
    with pytest.raises(ac.InvalidArgumentError, match="scan.ranges_m"):
        step(robot, scan=dataclasses.replace(scan, ranges_m=[[1, 2]]))


def test_follow_options_change_while_the_session_runs(client):
    follow = ac.FollowOptions(place=ac.FollowPlace.LEFT, search_area=((1, 1), (4, 1), (4, 4)))
    session = client.create_session(room(), follow=follow)
    assert session.state().follow.search_area == follow.search_area
    session.set_follow_options(dataclasses.replace(session.state().follow, distance_m=1.5))
    with pytest.raises(ac.InvalidArgumentError, match="distance_m"):
        session.set_follow_options(ac.FollowOptions(distance_m=-1))
    kept = session.state().follow
    assert (kept.place, kept.distance_m) == (ac.FollowPlace.LEFT, 1.5)
