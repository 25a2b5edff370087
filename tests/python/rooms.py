"""A small world for the tests."""

import dataclasses
import math

import numpy as np
from aspire_client import Kinematics, OccupancyGrid, PlannerOptions, Sensor

BASE = Kinematics(radius_m=0.2, max_linear_mps=1, max_angular_radps=1.5)
CAMERA = Sensor(max_range_m=4, field_of_view_rad=1, range_stddev_m=0.1, bearing_stddev_rad=0.02)
REAR_CAMERA = dataclasses.replace(CAMERA, sensor_id="rear", mount=(-0.2, 0, math.pi))
REPEATABLE = {"seed": 1, "planner": PlannerOptions(max_iterations=10, particles=1000)}


def room(origin=(0, 0, 0)):
    """10 x 6 m, with a wall at x = 5 from y = 0 to 4."""
    cells = np.zeros((60, 100), np.int8)
    cells[:40, 50:52] = 100
    return OccupancyGrid(cells, 0.1, origin)


def add_robot(session, robot_id="rover", pose=(1, 1, 0), **options):
    return session.add_robot(robot_id, pose, BASE, CAMERA, control_period_s=0.5, **options)


def step(robot, pose=(1, 1, 0), detections=(), **options):
    """With time to spare, since the machine may be loaded."""
    return robot.step(pose, detections, **{"timeout_s": 60, **options})


def made_repeatable(example, server):
    """Under its default time budget, the example's search would depend on the machine's load."""
    for old, new in {
        " import Client,": " import PlannerOptions, Client,",
        "Client()": f"Client({server.address!r})",
        "session(room)": "session(room, seed=1, planner=PlannerOptions(max_iterations=100))",
    }.items():
        assert example.count(old) == 1
        example = example.replace(old, new)
    return example
