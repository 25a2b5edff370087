"""Measures what recording costs a step. docs/recordings.md has the results.

    /usr/bin/python3 tests/bench/recording_cost.py [STEPS]
"""

import contextlib
import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

TESTS = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(TESTS / "python"), str(TESTS.parent / "build/python")]

import rooms  # noqa: E402
from aspire_client import Client, PlannerOptions, Scan  # noqa: E402
from programs import Server  # noqa: E402

POSE = (2, 5, 0)


def scan_of_the_room(random):
    """From POSE, to the room's outer walls, with a centimetre of noise."""
    angles = -math.pi + (np.arange(360) + 0.5) * math.pi / 180
    across = np.where(np.cos(angles) > 0, 8, -2) / np.cos(angles)
    along = np.where(np.sin(angles) > 0, 1, -5) / np.sin(angles)
    return Scan(pose=POSE, first_angle_rad=angles[0], angle_step_rad=math.pi / 180, max_range_m=12,
                ranges_m=np.minimum(across, along) + random.normal(0, 0.01, 360))


def main(steps):
    """The two servers get each step in turn, so both meet the same load."""
    random = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        with contextlib.ExitStack() as stack:
            robots, times_ms = {}, {}
            for name, flags in (("plain", ()), ("recorded", ("--record", folder))):
                client = stack.enter_context(Client(stack.enter_context(Server(*flags)).address))
                session = client.create_session(rooms.room(), seed=1,
                                                planner=PlannerOptions(time_budget_s=0.002))
                robots[name], times_ms[name] = rooms.add_robot(session, pose=POSE), []
            for tick in range(steps):
                scan = scan_of_the_room(random)
                for name in sorted(robots, reverse=tick % 2 == 1):
                    start = time.perf_counter()
                    robots[name].step(POSE, [(2 + math.sin(tick / 20), 0)], time_s=tick / 10,
                                      scan=scan)
                    times_ms[name].append(1000 * (time.perf_counter() - start))
        size = sum(path.stat().st_size for path in Path(folder).iterdir())
    for name, times in times_ms.items():
        print(f"{name}: median {np.median(times):.2f} ms, p99 {np.percentile(times, 99):.2f} ms")
    print(f"{size / steps / 1000:.1f} kB a step")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1500)
