"""What a bundle must do in a bare system. bundle.sh runs this."""

import argparse
import math
import re
import shutil
import statistics
import sys
from pathlib import Path

from bare_system import BUNDLE, BareSystem, wait_for

CHECKOUT = Path(__file__).resolve().parents[2]
WALK_M = 3  # How far the target must be followed.


def check_contents(system):
    bundle = system.path(BUNDLE)
    units = list(bundle.glob("lib/systemd/system/*.service"))
    assert len(units) == 2 and list(bundle.glob("lib/udev/rules.d/*.rules"))
    for unit in units:
        assert f"ExecStart=/opt/aspire/bin/{unit.stem} " in unit.read_text()
    rows = (bundle / "share/licenses/packages.tsv").read_text().splitlines()[1:]
    packages = [row.split("\t")[0] for row in rows]
    assert {"libc6", "libcli11-dev", "fonts-dejavu-core"} <= set(packages)
    assert all((bundle / f"share/licenses/{name}.txt").stat().st_size for name in packages)
    return f"units, a udev rule and the licences of {len(packages)} packages"


def check_simulation(system):
    text = system.run("aspire", "sim", "examples/lab/two-priors.yaml", "--iterations", "3",
                      "--follow-for-s", "1", "--json", "--picture", "run.png")
    assert f"Using the installed {BUNDLE}/share/aspire/examples/" in text
    assert '"found": true' in text and "Fontconfig" not in text
    assert system.path("/tmp/run.png").read_bytes().startswith(b"\x89PNG")
    return "aspire sim starts its own server, finds the target and draws the run"


def check_name_service(system, name):
    server = system.start("aspire-server", "--listen", "127.0.0.1:0", "--store", "memory",
                          "--http", f"{name}:0")
    wait_for("the server", lambda: "grpc=" in server.text() or server.process.poll() is not None)
    assert server.process.poll() is None
    server.process.kill()
    return f"the name {name} resolves"


def check_refusal_to_build(system):
    (system.path("/tmp/source/deploy/packages")).mkdir(parents=True)
    for file in ["run", "deploy/packages/install.sh"]:
        shutil.copy(CHECKOUT / file, system.path(f"/tmp/source/{file}"))
    for command in ["demo", "test"]:
        text = system.run("source/run", command, status=1, LD_LIBRARY_PATH="", LD_PRELOAD="")
        assert "is too old" in text and "./run bundle" in text
    return "./run demo and ./run test point to the bundle"


def write_robot_file(system):
    """The camera example, with the target behind the robot."""
    lab = system.path("/tmp/lab")
    shutil.copytree(system.path(f"{BUNDLE}/share/aspire/examples/lab"), lab)
    text = (lab / "camera.yaml").read_text()
    text = text.replace("[4.5, 3.4, 0]", "[0.8, 2.8, 0]").replace("[5.2, 0.8, 0]", "[0.8, 3.0, 0]")
    if system.emulated:  # qemu is many times slower than a robot's computer.
        text = text.replace("control_period_s: 0.04", "control_period_s: 0.2")
        text = text.replace("command_grace_s: 0.2", "command_grace_s: 0.5")
        text = text.replace("planner: {", "planner: {time_budget_s: 0.06, ")
        text += "safety: {max_reply_delay_s: 0.6, max_pose_age_s: 0.6}\n"
    (lab / "camera.yaml").write_text(text)


def place(record, prefix=""):
    return record[prefix + "x_m"], record[prefix + "y_m"]


def length_m(truths, prefix=""):
    places = [place(truth, prefix) for truth in truths[::20]]
    return sum(map(math.dist, places, places[1:]))


def score_following(robot, emulator):
    def sightings():
        assert robot.process.poll() is None, "The robot client ended"
        return [step for step in robot.records() if step.get("detections")]

    def truths_since(time_s):
        return [truth for truth in emulator.records() if truth["time_s"] >= time_s]

    found_s = wait_for("a sighting", sightings)[0]["time_s"]
    wait_for("the target's walk", lambda: length_m(truths_since(found_s), "target_") > WALK_M)
    truths = truths_since(found_s)
    in_view = statistics.mean(truth["in_view"] for truth in truths)
    error_m = statistics.median(
        math.dist(place(step, "target_"), place(later[0], "target_"))
        for step in sightings() if (later := truths_since(step["time_s"])))
    start_s = next(step["time_s"] for step in robot.records() if "detections" in step)
    report = (f"finds the target in {found_s - start_s:.1f} s and follows it for "
              f"{truths[-1]['time_s'] - found_s:.0f} s, driving {length_m(truths):.1f} m: "
              f"in view {in_view:.0%}, median error {error_m:.2f} m")
    assert not emulator.records()[0]["in_view"], "The target must start unseen"
    assert in_view > 0.7 and error_m < 0.25 and length_m(truths) > 0.5, report
    assert min(truth["clearance_m"] for truth in emulator.records()) > 0, "It touched something"
    return report


def check_isolation():
    """No program has loaded code from the system, and each goes by its own name."""
    names = set()
    for process in Path("/proc").glob("[0-9]*"):
        maps = (process / "maps").read_text()
        if BUNDLE in maps:
            names.add((process / "comm").read_text().strip())
            code = re.findall(r"^\S+ r.x. \S+ \S+ \S+ +(/.*)", maps, re.MULTILINE)
            foreign = [file for file in code if BUNDLE not in file and "/libnss_" not in file]
            assert not foreign, foreign
    assert names == {"aspire-server", "aspire-robot", "aspire-base-supervisor"[:15]}, names


def check_stop(robot, emulator):
    def is_driven():
        truth = emulator.records()[-1]
        return truth["commanded_linear_mps"] != 0 or truth["commanded_angular_radps"] != 0

    wait_for("the base to move", is_driven)
    robot.process.kill()
    wait_for("the supervisor to stop the base", lambda: not is_driven(), timeout_s=10)


def check_robot(system, emulator_program):
    write_robot_file(system)
    system.run("aspire", "credentials", "init", "keys", "--host", "127.0.0.1", "--session", "lab",
               "--robot", "wheeltec")
    server = system.start("aspire-server", "--credentials", "keys/server")
    wait_for("the server", lambda: "grpc=" in server.text())
    emulator = system.start(
        emulator_program, system.path("/tmp/lab/camera.yaml"), "--json", "--target", "0.8,3.0",
        "--serial", system.path("/tmp/base"), "--camera", system.path("/tmp/camera"), outside=True)
    wait_for("the emulator", emulator.records)
    (keys,) = system.path("/tmp/keys").rglob("wheeltec")
    robot = system.start(
        "aspire-robot", "lab/camera.yaml", "--json", "--serial", "base", "--camera", "camera",
        "--credentials", keys.relative_to(system.path("/tmp")))
    report = score_following(robot, emulator)
    if not system.emulated:
        check_isolation()
    check_stop(robot, emulator)
    return f"over TLS, by camera, the robot {report}. Killed, it is stopped"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ["--system", "--architecture"]:
        parser.add_argument(name, required=True)
    for name in ["--root", "--bundle", "--emulator"]:
        parser.add_argument(name, required=True, type=Path)
    arguments = parser.parse_args()
    system = BareSystem(arguments.root, arguments.bundle, arguments.architecture)
    try:
        print("ok", check_contents(system))
        print("ok", check_simulation(system))
        print("ok", check_name_service(system, "planner"))
        if arguments.system == "debian-11":
            # Only the system's libnss_myhostname knows this name.
            print("ok", check_name_service(system, "robot.localhost"))
            print("ok", check_refusal_to_build(system))
        print("ok", check_robot(system, arguments.emulator))
    except Exception:
        for program in system.programs[-3:]:
            lines = program.text().splitlines()
            words = [line for line in lines[:-1] if not line.startswith("{")]
            print(f"-- {program.log.name}", *words[-20:], *lines[-1:], sep="\n", file=sys.stderr)
        raise


if __name__ == "__main__":
    main()
