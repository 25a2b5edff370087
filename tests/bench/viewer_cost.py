"""Measures what viewers cost a robot. docs/live-view.md has the results.

    /usr/bin/python3 tests/bench/viewer_cost.py
"""

import contextlib
import sys
import time
from pathlib import Path
from urllib.request import Request, urlopen

import numpy as np

TESTS = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(TESTS / "python"), str(TESTS.parent / "build/python")]

import rooms  # noqa: E402
from aspire_client import Client, Pose, load_map  # noqa: E402
from programs import ROOT, Server  # noqa: E402

STEPS = 600


def measure(server, stalled_viewers):
    office = load_map(ROOT / "examples/maps/office.yaml")
    with (Client(server.address) as client, Client(server.address) as viewers,
          client.create_session(office, session_id="office", seed=1) as session,
          contextlib.ExitStack() as stack):
        poses = [Pose(1.5 + index, 7, 0) for index in range(3)]
        robots = [rooms.add_robot(session, f"robot-{i}", pose) for i, pose in enumerate(poses)]
        for _ in range(stalled_viewers):
            next(stack.enter_context(contextlib.closing(viewers.session("office").watch())))
        times_ms = []
        for count in range(STEPS):
            tick, index = divmod(count, len(robots))
            start = time.perf_counter()
            step = robots[index].step(poses[index], [], time_s=tick / 2)
            times_ms.append(1000 * (time.perf_counter() - start))
            poses[index] = poses[index].advance(step.command, 0.5)
        page = Request(f"http://{server.http}/view/api/session?id=office",
                       headers={"Accept-Encoding": "deflate"})
        page_bytes = len(urlopen(page).read())
    median, p99 = np.percentile(times_ms, [50, 99])
    print(f"{stalled_viewers} stalled viewers: a step takes {median:.1f} ms, p99 {p99:.1f} ms; "
          f"the page's state is {page_bytes / 1000:.0f} kB")


if __name__ == "__main__":
    with Server() as running:
        for stalled in (0, 200):
            measure(running, stalled)
