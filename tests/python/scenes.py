"""Sessions with something to show, for the tests of the Watch API and of the page."""

import dataclasses
import math

import aspire_client as ac
from rooms import BASE, CAMERA, REPEATABLE, room, step

DETECTOR = dataclasses.replace(CAMERA, field_of_view_rad=2, detects_bystanders=True)
STAND = (1, 3, 0)
AHEAD, ASIDE = (3.5, 3), (3.5, 4.8)


def scan_a_ring(robot, pose, radius_m):
    """For long enough that the session takes it for a wall."""
    scan = ac.Scan(pose=pose, first_angle_rad=-math.pi, angle_step_rad=math.pi / 360,
                   max_range_m=8, ranges_m=[radius_m] * 720)
    for tick in range(24):
        step(robot, pose, time_s=tick / 2, scan=scan, observe_only=True)


def two_people(client):
    """The target stands AHEAD of the robot, and a bystander ASIDE. Gives the last step too."""
    there = ac.PriorComponent(mean=(*AHEAD, 0), variance=(0.04, 0.04, 1))
    session = client.create_session(room(), target=ac.Target(prior=[there]), **REPEATABLE)
    robot = session.add_robot("rover", STAND, BASE, DETECTOR, control_period_s=0.2)
    seen = [DETECTOR.detection_of(STAND, place) for place in (AHEAD, ASIDE)]
    for tick in range(10):
        result = step(robot, STAND, seen, time_s=tick / 5, observe_only=True)
    return session, result
