"""WatchService, and the simulator's use of it."""

import json
import math
import os
import pty
import re
import signal
import socket
import subprocess

import aspire_client as ac
import numpy as np
import pytest
from programs import ASPIRE, ROOT, aspire
from rooms import CAMERA, REPEATABLE, add_robot, room, step
from scenes import scan_a_ring

OFFICE = ROOT / "examples/fleet/office.yaml"


def first(views, condition):
    return next(view for view in views if condition(view))


def mean_of(heat):
    rows, columns = np.indices(heat.probabilities.shape) + 0.5
    x, y = (heat.resolution_m * np.average(axis, weights=heat.probabilities)
            for axis in (columns, rows))
    cos, sin = math.cos(heat.origin.yaw_rad), math.sin(heat.origin.yaw_rad)
    return heat.origin.x_m + cos * x - sin * y, heat.origin.y_m + sin * x + cos * y


def test_a_watcher_sees_the_session_in_the_map_frame(client):
    grid = room(origin=(500_000, 0, math.pi / 2))
    zone = [(499_999, 8), (499_998, 8), (499_998, 9)]
    session = client.create_session(grid, keep_out_zones=[zone], **REPEATABLE)
    views = session.watch(0.05)
    view = next(views)
    assert np.array_equal(view.map.cells, grid.cells) and view.map.origin == grid.origin
    assert np.array_equal(view.keep_out_zones, [zone])
    assert view.belief.probabilities.sum() == pytest.approx(1, abs=0.02)
    assert (view.robots, view.true_target) == ([], None)

    robot = add_robot(session, pose=(499_999, 1, math.pi / 2))
    for tick in range(4):
        result = step(robot, (499_999, 1 + tick / 4, math.pi / 2), [(2.5 - tick / 4, 0)],
                      time_s=tick, obstacles=[(499_997, 2)])
    view = first(views, lambda view: len(view.history) == 4)
    [seen] = view.robots
    assert (view.mode, seen.sensor.max_range_m) == (ac.Mode.TRACKING, CAMERA.max_range_m)
    assert seen.trail.tolist() == [[499_999, 1 + tick / 4] for tick in range(4)]
    assert seen.detections.tolist() == [[499_999, 3.5]]
    assert seen.obstacles.tolist() == [[499_997, 2]]
    assert np.array_equal(seen.last_step.path, result.path)
    assert math.dist(mean_of(view.belief), result.estimate.mean[:2]) < 0.1
    assert view.history[-1, 1] == pytest.approx(math.sqrt(result.estimate.covariance_m2.trace()))

    robot.remove()
    assert first(views, lambda view: not view.robots)
    session.delete()
    assert all(not view.robots for view in views)


def test_a_wide_map_is_merged_without_losing_a_wall(client):
    cells = np.zeros((30, 4100), np.int8)
    cells[:, 3001] = 100
    view = next(client.create_session(ac.OccupancyGrid(cells, 0.05)).watch())
    assert view.map.cells.shape == (10, 1367)
    assert view.map.is_free([(149.9, 1), (150.07, 1), (150.3, 1)]).tolist() == [True, False, True]


def test_a_new_map_is_sent_once_with_its_layers(client):
    session = client.create_session(room(), **REPEATABLE)
    views = session.watch(0.05)
    assert next(views).low_obstacles is None
    wider = ac.OccupancyGrid(np.zeros((30, 80), np.int8), 0.2, (-3, 0, 0))
    patch = ac.OccupancyGrid([[0, 100], [0, 0]], 0.5, (7, 1, 0))
    session.update_map(wider, keep_out_zones=[[(2, 4), (3, 4), (3, 5)]], keep_out_mask=patch,
                       low_obstacles=patch)
    view = first(views, lambda view: view.map_revision == 1)
    assert (view.map.cells.shape, view.map.origin) == ((30, 80), (-3, 0, 0))
    assert np.array_equal(view.keep_out_zones, [[(2, 4), (3, 4), (3, 5)]])
    for layer in (view.keep_out_mask, view.low_obstacles):
        assert layer.is_free([(7.2, 1.2), (7.7, 1.2), (7.7, 1.7)]).tolist() == [True, False, True]
    session.show_true_target((1, 2, 0), [(3, 4)])
    later = first(views, lambda view: view.true_target)
    assert later.map is view.map and later.true_bystanders.tolist() == [[3, 4]]


def test_what_scans_find_arrives_without_the_map(client):
    session = client.create_session(None, unknown_space=ac.UnknownSpace.OPEN, **REPEATABLE)
    views = session.watch(0.05)
    blank = next(views)
    assert (blank.unknown_space, blank.walls) == (ac.UnknownSpace.OPEN, None)
    scan_a_ring(add_robot(session, pose=(3, 3, 0)), (3, 3, 0), radius_m=2)
    view = first(views, lambda view: view.findings.added and view.findings.cleared)
    assert view.map is blank.map
    rows, columns = np.nonzero(view.findings.added.cells)
    cell_m, (x_m, y_m, _) = view.findings.added.resolution_m, view.findings.added.origin
    reach_m = np.hypot(x_m + cell_m * (columns + 0.5) - 3, y_m + cell_m * (rows + 0.5) - 3)
    assert np.abs(reach_m - 2).max() < 0.3
    assert not view.findings.cleared.is_free((4, 3))  # The set is the grid's occupied cells.


def test_bad_requests_are_refused(client):
    session = client.create_session(room())
    with pytest.raises(ac.InvalidArgumentError, match="interval_s is 0"):
        next(session.watch(0))
    with pytest.raises(ac.InvalidArgumentError, match="pose.x_m is nan"):
        session.show_true_target((math.nan, 0, 0))
    with pytest.raises(ac.InvalidArgumentError, match="bystanders"):
        session.show_true_target(None, [(0, 0)] * 257)
    with pytest.raises(ac.NotFoundError, match="nowhere"):
        next(client.session("nowhere").watch())


def test_neither_stalled_viewers_nor_the_true_target_change_a_robot_s_answers(server, client):
    def drive(session, before_step):
        robot, pose, answers = add_robot(session), ac.Pose(1, 1, 0), []
        for tick in range(30):
            before_step(tick)
            result = step(robot, pose, time_s=tick / 2)
            pose = pose.advance(result.command, 0.5)
            answers.append((result.command, result.estimate.mean))
        return answers

    alone = drive(client.create_session(room(), **REPEATABLE), lambda tick: None)
    session = client.create_session(room(), session_id="watched", **REPEATABLE)
    stalled = [session.watch(0.05) for _ in range(8)]
    for views in stalled:
        next(views)
    host, port = server.http.split(":")
    with socket.create_connection((host, port)) as never_read:
        never_read.sendall(
            100 * f"GET /view/api/session?id=watched HTTP/1.1\r\nHost: {host}\r\n\r\n".encode())
        assert drive(session, lambda tick: session.show_true_target((8, tick / 10, 0))) == alone
    assert first(stalled[0], lambda view: view.true_target == (8, 2.9, 0))
    session.show_true_target(None)
    assert first(stalled[0], lambda view: view.true_target is None)


def test_the_simulator_is_paced_only_on_a_terminal():
    def messages(stdout):
        return subprocess.run([ASPIRE, "sim", OFFICE, "--duration-s", "0.5"], stdout=stdout,
                              stderr=subprocess.PIPE, text=True, check=True).stderr
    assert re.search(r"Live view: http://127.0.0.1:\d+/\nPlaying at full speed",
                     messages(subprocess.DEVNULL))
    reader, terminal = pty.openpty()
    with open(reader), open(terminal):
        assert "Playing at 2 times real time" in messages(terminal)


def test_the_simulator_s_pace_changes_no_result():
    def figures(*flags):
        run = aspire("sim", OFFICE, "--duration-s", "4", "--iterations", "5", "--json", *flags)
        assert run.returncode == 0, run.stderr
        return json.loads(run.stdout)["robots"]
    assert figures("--speed", "20") == figures()


def test_the_simulator_loops_and_shows_the_truth_until_it_is_interrupted(server, client):
    flags = ["--loop", "--duration-s", "1.5", "--server", server.address]
    with subprocess.Popen([ASPIRE, "sim", OFFICE, *flags], stdout=subprocess.DEVNULL,
                          stderr=subprocess.PIPE, text=True) as sim:
        try:
            assert first(sim.stderr, lambda line: "seed 2" in line)
            truth = None
            while truth is None and sim.poll() is None:
                for summary in client.list_sessions():
                    try:
                        truth = next(client.session(summary.session_id).watch()).true_target
                    except ac.NotFoundError:  # That round has ended.
                        pass
        finally:
            os.kill(sim.pid, signal.SIGINT)
        assert sim.wait(60) == 0
    assert math.dist(truth[:2], (29, 17)) < 1
    assert client.list_sessions() == []
