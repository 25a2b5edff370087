"""The live map and bystanders, through a real server."""

import dataclasses
import itertools
import math

import aspire_client as ac
import numpy as np
import pytest
from rooms import BASE, CAMERA, REPEATABLE, add_robot, room, step

PERSON_DETECTOR = dataclasses.replace(CAMERA, detects_bystanders=True)
SQUARE = [(6, 1), (9, 1), (9, 4), (6, 4)]


def test_a_new_map_keeps_the_robots_and_the_belief(client):
    session = client.create_session(room(), **REPEATABLE)
    robot = add_robot(session)
    for tick in range(4):
        step(robot, detections=[(2, 0)], time_s=tick / 2)
    wider = ac.OccupancyGrid(np.full((80, 70), 30), 0.2, (-2, -2, 0), occupied_threshold=50)
    assert session.update_map(wider) == 1
    state = session.state()
    assert (state.map_revision, len(state.robots), state.people) == (1, 1, None)
    assert state.estimate.mean[:2] == pytest.approx((3, 1), abs=0.3)
    assert step(robot, (5.1, 1, 0), time_s=20).stop_reason != ac.StopReason.OUTSIDE_FREE_SPACE


def test_layers_are_replaced_and_removed_apart(client):
    patch = ac.OccupancyGrid(np.full((30, 30), 100), 0.1, (6, 1, 0))
    session = client.create_session(room(), keep_out_mask=patch, **REPEATABLE)
    robot = add_robot(session)
    clock = itertools.count()

    def is_held_on_the_patch():
        return bool(step(robot, (7.5, 2.5, 0), time_s=next(clock)).stop_reason)

    assert is_held_on_the_patch()
    for change, holds in (({"keep_out_zones": []}, False), ({"low_obstacles": patch}, True),
                          ({"keep_out_zones": []}, True), ({"remove_low_obstacles": True}, False),
                          ({"keep_out_zones": [SQUARE]}, True)):
        session.update_map(**change)
        assert is_held_on_the_patch() == holds, change
    with pytest.raises(ac.InvalidArgumentError):
        session.update_map()


def test_a_session_without_a_map_drives_on_floor_that_it_has_scanned(client):
    session = client.create_session(None, unknown_space=ac.UnknownSpace.OPEN, **REPEATABLE)
    robot = add_robot(session, pose=(0, 0, 0))
    scan = ac.Scan(pose=(0, 0, 0), first_angle_rad=0, angle_step_rad=math.tau / 360, max_range_m=3,
                   ranges_m=np.full(360, math.inf))
    results = [step(robot, (0, 0, 0), time_s=tick / 2, scan=scan) for tick in range(10)]
    assert not results[-1].stop_reason and any(each.command != (0, 0) for each in results)


def test_looks_pick_the_target_and_an_operator_picks_another(client):
    session = client.create_session(room(), follow=ac.FollowOptions(personal_space_m=0.5),
                                    **REPEATABLE)
    robot = session.add_robot("rover", (1, 2, 0), BASE, PERSON_DETECTOR, control_period_s=0.2)
    ahead = ac.Detection(2, 0, match_probability=0.1, detector_track_id=1)
    aside = ac.Detection(3, 0.4, match_probability=0.9, detector_track_id=2)
    for tick in range(20):
        result = step(robot, (1, 2, 0), [ahead, aside], time_s=tick / 5)
    assert result.estimate.mean[:2] == pytest.approx((3.76, 3.17), abs=0.3)
    assert result.people.identity_probability > 0.7
    [other] = result.people.bystanders
    assert other.position == pytest.approx((3, 2), abs=0.3)

    chosen = session.select_target(in_front_of="rover")
    assert chosen.people.target_track_id == other.track_id
    assert chosen.estimate.mean[:2] == pytest.approx((3, 2), abs=0.3)
    session.select_target(result.people.target_track_id)
    state = session.state()
    assert state.people.target_track_id == result.people.target_track_id
    assert state.follow.personal_space_m == 0.5
    with pytest.raises(ac.ConflictError):
        session.select_target(999)
    with pytest.raises(ac.InvalidArgumentError, match="give one of"):
        session.select_target()
