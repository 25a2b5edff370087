"""One robot of a session."""

from __future__ import annotations

import itertools
import time
from collections.abc import Sequence

from . import _features, _readers
from ._connection import Connection
from ._messages import build
from .errors import DeadlineExceededError, NotFoundError
from .geometry import Rows, Vector
from .results import StepResult
from .specs import Measurement, Scan, TargetControl

_LEAST_DEFAULT_TIMEOUT_S = 2.0


class Robot:
    """Made by Session.add_robot. Step it from one thread at a time.

    As a context manager it leaves the session when the block ends normally. After an exception it
    stays, because its body is still in its teammates' way.
    """

    def __init__(self, connection: Connection, session_id: str, robot_id: str,
                 control_period_s: float) -> None:
        self.robot_id = robot_id
        self.control_period_s = control_period_s
        self._connection = connection
        self._ids = {"session_id": session_id, "robot_id": robot_id}
        self._sequences = itertools.count(1)

    def __repr__(self) -> str:
        return f"Robot({self.robot_id!r})"

    def __enter__(self) -> Robot:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is None:
            try:
                self.remove()
            except NotFoundError:
                pass

    def step(
        self,
        pose: Vector,
        detections: Rows | None,
        *,
        time_s: float | None = None,
        frame_age_s: float = 0.0,
        current_pose: Vector | None = None,
        velocity: Vector | None = None,
        command_delay_s: float = 0.0,
        max_command_delay_s: float | None = None,
        obstacles: Rows = (),
        target_controls: Sequence[TargetControl] = (),
        observe_only: bool = False,
        timeout_s: float | None = None,
        measurements: Sequence[Measurement] = (),
        scan: Scan | None = None,
    ) -> StepResult:
        """Reports a frame, and returns the next command. StepRequest documents the arguments.

        `detections` are rows of range and bearing. Empty means that the sensor looked and saw
        nothing; None means that it gave no new frame. `measurements` are further readings, of any
        of the robot's sensors. A server that ignored those or `scan` gives MissingFeatureError,
        and no command.

        A step that the network cuts short is sent again under the same sequence number, so its
        frame never counts twice. An answer that takes longer than `timeout_s` is dropped, for a
        TransientError. That defaults to `max_command_delay_s` if it is above 0, and otherwise to
        the control period or 2 s, whichever is longer.
        """
        start = time.monotonic()
        request = build("StepRequest", {
            **self._ids, "sequence": next(self._sequences), "time_s": time_s, "pose": pose,
            "detections": detections, "no_frame": detections is None, "frame_age_s": frame_age_s,
            "current_pose": current_pose, "velocity": velocity, "command_delay_s": command_delay_s,
            "max_command_delay_s": max_command_delay_s, "obstacles": obstacles,
            "target_controls": target_controls, "observe_only": observe_only,
            "measurements": measurements, "scan": scan})
        ages_s = [measurement.age_s for measurement in request.measurements]
        if timeout_s is None:
            timeout_s = max(self.control_period_s, _LEAST_DEFAULT_TIMEOUT_S)
            if max_command_delay_s is not None and max_command_delay_s > 0:
                timeout_s = max_command_delay_s

        def age_frame(waited_s: float) -> None:
            if time_s is None:
                request.frame_age_s = frame_age_s + waited_s
                for measurement, age_s in zip(request.measurements, ages_s):
                    measurement.age_s = age_s + waited_s

        response = self._connection.call("PlannerService.Step", request, timeout_s=timeout_s,
                                         before_repeat=age_frame)
        # gRPC's deadline does not cover the wait for the interpreter.
        if (took_s := time.monotonic() - start) > timeout_s:
            raise DeadlineExceededError(
                f"the command took {took_s:.3f} s, beyond {timeout_s:g} s, and was dropped")
        if ignored := _features.ignored_in_step(request, response):
            raise _features.refusal(ignored)
        return _readers.step(response, _readers.estimate(response.estimate))

    def remove(self) -> None:
        """Leaves the session. Teammates no longer keep clear of it."""
        self._connection.call("PlannerService.RemoveRobot", build("RemoveRobotRequest", self._ids),
                              done_if=NotFoundError)
