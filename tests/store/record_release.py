"""Records what a release stores, and what it answers on opening that again.

Usage: record_release.py BUILD FOLDER

BUILD is the release's build folder. FOLDER gets a dump of each kind of store, an archive of each
session, and for each store a list of calls: a line has a method, a request and the response, in
Protobuf's text format with tabs between. upgrade_test.cc makes the same calls of today's server.
"""

import argparse
import contextlib
import math
import os
import signal
import socket
import sqlite3
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory, text_format

ORIGIN_M = (-3.0, 2.0)
SENSOR = """sensor { min_range_m: 0.3 max_range_m: 5 field_of_view_rad: 1.4
                     range_stddev_m: 0.1 bearing_stddev_rad: 0.03 }"""
BASE = "radius_m: 0.2 max_linear_mps: 1 max_angular_radps: 1.5"
# Each robot's place in the room, and the rest of its AddRobotRequest.
ROBOTS = {
    "lead": ((1.5, 4.0, 0.0), f"control_period_s: 2 kinematics {{ {BASE} }}"),
    "heavy": ((1.0, 1.0, 0.0),
              f"control_period_s: 0.2 kinematics {{ {BASE} max_linear_accel_mps2: 1 }}"),
    "parked": ((1.0, 7.0, 0.0), f"control_period_s: 0.2 kinematics {{ {BASE} }}"),
    "camera": ((9.0, 4.0, math.pi), "observer: true"),
}


def place(x_m: float, y_m: float) -> str:
    return f"x_m: {ORIGIN_M[0] + x_m} y_m: {ORIGIN_M[1] + y_m}"


def pose(x_m: float, y_m: float, yaw_rad: float) -> str:
    return f"pose {{ {place(x_m, y_m)} yaw_rad: {yaw_rad} }}"


class Server:
    def __init__(self, build: Path, store: str) -> None:
        self.build = build
        self.pool: Any = descriptor_pool.DescriptorPool()
        compiled = (build / "python/aspire_client/api.binpb").read_bytes()
        for file in descriptor_pb2.FileDescriptorSet.FromString(compiled).file:
            self.pool.AddSerializedFile(file.SerializeToString())
        self.factory: Any = message_factory.MessageFactory(self.pool)
        self.process = subprocess.Popen(
            [build / "bin/aspire-server", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0",
             "--store", store, "--log-level", "error"], stdout=subprocess.PIPE, text=True)
        assert self.process.stdout
        self.address = self.process.stdout.readline().split()[1].removeprefix("grpc=")
        self.channel = grpc.insecure_channel(self.address, [("grpc.enable_http_proxy", 0)])

    def stop(self, how: signal.Signals) -> None:
        self.channel.close()
        self.process.send_signal(how)
        self.process.wait()

    def call(self, method: str, text: str) -> Any:
        request, response = (
            self.factory.GetPrototype(self.pool.FindMessageTypeByName(f"aspire.v1.{method}{part}"))
            for part in ("Request", "Response"))
        send = self.channel.unary_unary(f"/aspire.v1.PlannerService/{method}")
        return response.FromString(send(text_format.Parse(text, request()).SerializeToString()))


def open_session(server: Server, name: str, target: str = "") -> None:
    """A walled room of 10 x 8 m, with a keep-out zone in one corner."""
    wall, floor = "\\144" * 100, "\\144" + "\\000" * 98 + "\\144"
    zone = " ".join(f"vertices {{ {place(x, y)} }}" for x, y in [(7, 6), (9, 6), (9, 7), (7, 7)])
    server.call("CreateSession", f"""
        session_id: '{name}' seed: 11 label: 'second floor' {target} keep_out_zones {{ {zone} }}
        planner {{ max_iterations: 20 particles: 200 standoff_m: 1.2 }}
        map {{ width: 100 height: 80 resolution_m: 0.1 origin {{ {place(0, 0)} }}
               cells: '{wall + floor * 78 + wall}' }}""")
    for robot, (start, rest) in ROBOTS.items():
        server.call("AddRobot",
                    f"session_id: '{name}' robot_id: '{robot}' {pose(*start)} {SENSOR} {rest}")


def frame(name: str, robot: str, sequence: int) -> str:
    """The target walks along y at 0.5 m/s, in view of `lead` and `camera`."""
    x_m, y_m, yaw_rad = ROBOTS[robot][0]
    ahead_m, aside_m = 5.5 - x_m, 3 + 0.2 * sequence - y_m
    seen = (f"detections {{ range_m: {math.hypot(ahead_m, aside_m)} "
            f"bearing_rad: {math.atan2(aside_m, ahead_m) - yaw_rad} }}")
    return (f"session_id: '{name}' robot_id: '{robot}' sequence: {sequence} "
            f"time_s: {0.4 * sequence} {pose(x_m, y_m, yaw_rad)} "
            + (seen if robot in ("lead", "camera") else f"obstacles {{ {place(3, y_m)} }}"))


def drive(server: Server, name: str, first: int, last: int) -> None:
    for sequence in range(first, last + 1):
        for robot in ROBOTS if sequence == last else ["camera"]:
            server.call("Step", frame(name, robot, sequence))


def hint(server: Server, name: str, x_m: float, confidence: float) -> None:
    server.call("GiveHint",
                f"session_id: '{name}' position {{ {place(x_m, 3.5)} }} confidence: {confidence}")


# The last sequence number of each session's robots. At the end, `settled` and `held` are snapshots
# alone, `fleet` is a snapshot and a journal's tail, and `young` is a journal alone.
SESSIONS = {"settled": 6, "held": 2, "fleet": 9, "young": 4}


def fill(build: Path, store: str, archives: Path | None) -> None:
    server = Server(build, store)
    for name in ("settled", "fleet"):
        open_session(server, name)
        hint(server, name, 5.5, 0.8)
        server.call("SetPaused", f"session_id: '{name}' robot_id: 'parked' paused: true")
        drive(server, name, 1, 6)
    open_session(server, "held", "target { motion: TARGET_MOTION_KNOWN_CONTROL }")
    server.call("Step", frame("held", "camera", 1)
                + " target_controls { start_time_s: 0 velocity { linear_mps: 0.5 } }")
    drive(server, "held", 2, 2)
    server.call("SetPaused", "session_id: 'held' paused: true")
    server.stop(signal.SIGTERM)

    server = Server(build, store)
    hint(server, "fleet", 500, 0.001)  # Far off the map, which later releases refuse.
    server.call("SetPaused", "session_id: 'fleet' robot_id: 'camera' paused: true")
    drive(server, "fleet", 7, 9)
    open_session(server, "young")
    hint(server, "young", 5.5, 0.8)
    drive(server, "young", 1, 4)
    server.call("SetPaused", "session_id: 'young' paused: true")
    for name in SESSIONS if archives else []:
        subprocess.run([build / "bin/aspire", "sessions", "export", name,
                        f"{archives}/{name}.aspire", "--server", server.address], check=True)
    server.stop(signal.SIGKILL)


def question(build: Path, store: str) -> str:
    server = Server(build, store)
    lines = []

    def ask(method: str, request: str) -> Any:
        response = server.call(method, request)
        answer = text_format.MessageToString(response, as_one_line=True)
        lines.append(f"{method}\t{request}\t{answer}\n")
        return response

    for name, last in SESSIONS.items():
        paused = ask("GetSession", f"session_id: '{name}'").paused
        answers = {robot: ask("Step", frame(name, robot, last)) for robot in ROBOTS}
        step = f"session_id: '{name}' robot_id: 'heavy' time_s: {0.4 * last} no_frame: true"
        ask("Step", f"{step} sequence: {last + 1} {pose(8, 6.5, 0)}")  # In the zone.
        if paused:
            continue
        # Too fast to stop short of where the lead's last command ends, which is far from its pose.
        command = answers["lead"].command
        half_turn_rad = command.angular_radps
        chord_m = 2 * command.linear_mps * (math.sin(half_turn_rad) / half_turn_rad
                                            if half_turn_rad else 1)
        x_m, y_m = (ROBOTS["lead"][0][0] + (chord_m + 0.7) * math.cos(half_turn_rad),
                    ROBOTS["lead"][0][1] + (chord_m + 0.7) * math.sin(half_turn_rad))
        ask("Step", f"{step} sequence: {last + 2} {pose(x_m, y_m, half_turn_rad + math.pi)} "
                    "velocity { linear_mps: 1 }")
    server.stop(signal.SIGTERM)
    return "".join(lines)


@contextlib.contextmanager
def postgres() -> Iterator[tuple[str, Callable[[], str]]]:
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        os.chmod(folder, 0o777)

        def run(program: str, *words: str) -> str:
            return subprocess.run([str(programs / program), *words], user=user, cwd="/",
                                  check=True, stdout=subprocess.PIPE, text=True).stdout

        url = f"postgresql://aspire@127.0.0.1:{port}/postgres"
        run("initdb", "--no-sync", "--no-locale", "--auth=trust", "-U", "aspire", f"{folder}/data")
        run("pg_ctl", "start", "-D", f"{folder}/data", "-l", f"{folder}/log",
            "-o", f"-h 127.0.0.1 -p {port} -k ''")
        try:
            yield url, lambda: "".join(
                line for line in run("pg_dump", "--no-owner", "--inserts", url).splitlines(True)
                if not line.startswith(("--", "\\", "\n")))
        finally:
            run("pg_ctl", "stop", "-D", f"{folder}/data")


@contextlib.contextmanager
def sqlite() -> Iterator[tuple[str, Callable[[], str]]]:
    def dump() -> str:
        with contextlib.closing(sqlite3.connect(f"{folder}/sessions.db")) as database:
            database.execute("UPDATE aspire_store SET boot = NULL")  # Or it reads as a power cut.
            database.commit()
            return "".join(f"{line}\n" for line in database.iterdump())

    with tempfile.TemporaryDirectory() as folder:
        yield f"sqlite:{folder}/sessions.db", dump


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("build", type=Path)
    parser.add_argument("folder", type=Path)
    flags = parser.parse_args()
    for kind in (sqlite, postgres):
        with kind() as (store, dump):
            fill(flags.build, store, flags.folder if kind is sqlite else None)
            (flags.folder / f"{kind.__name__}.sql").write_text(dump())
            (flags.folder / f"{kind.__name__}.calls").write_text(question(flags.build, store))


if __name__ == "__main__":
    main()
