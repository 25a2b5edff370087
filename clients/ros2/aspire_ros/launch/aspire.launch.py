"""Starts aspire-robot, and on request aspire-server and RViz."""

import os
from typing import Any, List

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown

PARAMETERS = [
    ("robot_file", None, "A robot file, such as `aspire init` writes"),
    ("namespace", "", "In place of the file's ros_namespace"),
    ("server", "127.0.0.1:50051", "HOST:PORT of aspire-server, in place of the file's"),
    ("start_server", "true", "Start a server at that address"),
    ("credentials", "", "In place of the file's"),
    ("dry_run", "false", "Plan, but send nothing to the base"),
    ("rviz", "false", "Start RViz with ASPIRe's displays"),
    ("programs", "", "The folder of aspire-robot and aspire-server. Empty: they are on PATH"),
]
DISPLAYS = os.path.join(os.path.dirname(__file__), "..", "rviz", "aspire.rviz")
# The base's supervisor tries for 10 s to have its stop confirmed.
STOP_TIMEOUT_S = "12"


def start(context: Any) -> List[Any]:
    values = context.launch_configurations

    def is_on(name: str) -> bool:
        """A misspelt dry_run must not drive."""
        if values[name].lower() not in ("true", "false"):
            raise ValueError(f"{name} is {values[name]!r}; it must be true or false")
        return bool(values[name].lower() == "true")

    robot = [os.path.join(values["programs"], "aspire-robot"), values["robot_file"]]
    for flag, name in [("--server", "server"), ("--ros-namespace", "namespace"),
                       ("--credentials", "credentials")]:
        if values[name]:
            robot += [flag, values[name]]
    if is_on("dry_run"):
        robot.append("--dry-run")
    actions = [ExecuteProcess(cmd=robot, output="screen", sigterm_timeout=STOP_TIMEOUT_S,
                              on_exit=[Shutdown()])]
    if is_on("start_server"):
        server = [os.path.join(values["programs"], "aspire-server"), "--listen", values["server"]]
        actions.append(ExecuteProcess(cmd=server, output="screen"))
    if is_on("rviz"):
        rviz = ["rviz2", "-d", DISPLAYS]
        if values["namespace"]:
            rviz += ["--ros-args", "-r", "__ns:=/" + values["namespace"].strip("/"),
                     "-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
        actions.append(ExecuteProcess(cmd=rviz))
    return actions


def generate_launch_description() -> Any:
    arguments = [DeclareLaunchArgument(name, default_value=default, description=meaning)
                 for name, default, meaning in PARAMETERS]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])
