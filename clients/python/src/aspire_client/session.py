"""One map, one target's belief, and the robots that search for it."""

from __future__ import annotations

import contextlib
from collections.abc import Generator, Sequence

from . import _features, _readers
from ._connection import Connection
from ._messages import Message, build
from .errors import AspireError, InvalidArgumentError, NotFoundError
from .geometry import Rows, Vector
from .grid import OccupancyGrid
from .results import Feature, Selection, SessionState, SessionView, TargetEstimate
from .robot import Robot
from .specs import FollowOptions, Kinematics, PriorComponent, Sensor

_CLEAN_UP_TIMEOUT_S = 1.0


class Session:
    """Made by Client.create_session or Client.session. Thread-safe.

    As a context manager, a session that create_session made is deleted when the block ends.
    """

    def __init__(self, connection: Connection, session_id: str, *, owned: bool) -> None:
        self.session_id = session_id
        self._connection = connection
        self._owned = owned

    def __repr__(self) -> str:
        return f"Session({self.session_id!r})"

    def __enter__(self) -> Session:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if not self._owned:
            return
        # Cleaning up must neither hide an exception nor hold it up for long.
        with contextlib.suppress(AspireError if error_type else NotFoundError):
            self.delete(timeout_s=_CLEAN_UP_TIMEOUT_S if error_type else None)

    def add_robot(
        self,
        robot_id: str,
        pose: Vector,
        kinematics: Kinematics | None,
        sensor: Sensor,
        *,
        control_period_s: float,
        observer: bool = False,
        rejoin: bool = False,
        command_grace_s: float | None = None,
        extra_sensors: Sequence[Sensor] = (),
    ) -> Robot:
        """An observer, such as a fixed camera, is never driven and needs no kinematics.

        `rejoin` takes over from a robot of this id, as after a restart. Each of `extra_sensors`
        needs a sensor_id, and reports in a step's `measurements`.
        """
        request = self._request(
            "AddRobot", robot_id=robot_id, pose=pose, kinematics=kinematics, sensor=sensor,
            control_period_s=control_period_s, observer=observer, rejoin=rejoin,
            command_grace_s=command_grace_s, extra_sensors=extra_sensors)
        _features.call_if_supported(
            self._connection, self.session_id, _features.needed_by_robot(request),
            lambda: self._connection.call("PlannerService.AddRobot", request, repeatable=rejoin),
            undo=lambda: self.remove_robot(robot_id))
        return Robot(self._connection, self.session_id, robot_id, control_period_s)

    def remove_robot(self, robot_id: str) -> None:
        """Teammates no longer keep clear of it."""
        self._connection.call("PlannerService.RemoveRobot",
                              self._request("RemoveRobot", robot_id=robot_id),
                              done_if=NotFoundError)

    def state(self) -> SessionState:
        return _readers.session_state(
            self._connection.call("PlannerService.GetSession", self._request("GetSession")))

    def pause(self, robot_id: str | None = None) -> None:
        """Answers one robot, or all, with stops. It cannot recall a command that has been sent."""
        self._connection.call("PlannerService.SetPaused",
                              self._request("SetPaused", robot_id=robot_id, paused=True))

    def resume(self, robot_id: str | None = None) -> None:
        """A robot moves only when neither it nor its session is paused."""
        self._connection.call("PlannerService.SetPaused",
                              self._request("SetPaused", robot_id=robot_id, paused=False))

    def set_follow_options(self, follow: FollowOptions) -> None:
        """Replaces all of them. To change one, use dataclasses.replace on `state().follow`."""
        request = self._request("SetFollowOptions", follow=follow)
        _features.call_if_supported(
            self._connection, self.session_id, _features.needed_to_follow(request),
            lambda: _features.call_new_method(self._connection, Feature.FOLLOW_OPTIONS,
                                              "SetFollowOptions", request),
            undo=lambda: None)

    def update_map(self, map: OccupancyGrid | None = None, *,
                   keep_out_zones: Sequence[Rows] | None = None,
                   keep_out_mask: OccupancyGrid | None = None,
                   low_obstacles: OccupancyGrid | None = None,
                   remove_low_obstacles: bool = False) -> int:
        """Replaces the parts that are given, keeps the belief and the robots, and returns the
        map's revision. Steps go on meanwhile, so call it from a thread that does not step.

        The zones and the mask are one part: giving either replaces both, and `keep_out_zones=[]`
        removes both.
        """
        if remove_low_obstacles and low_obstacles is not None:
            raise InvalidArgumentError("give low_obstacles or remove_low_obstacles, not both")
        keep_out = None
        if keep_out_zones is not None or keep_out_mask is not None:
            zones = () if keep_out_zones is None else keep_out_zones
            keep_out = {"zones": [{"vertices": zone} for zone in zones], "mask": keep_out_mask}
        request = self._request("UpdateMap", map=map, keep_out=keep_out,
                                low_obstacles={} if remove_low_obstacles else low_obstacles)
        return int(_features.call_new_method(self._connection, Feature.LIVE_MAP, "UpdateMap",
                                             request).map_revision)

    def select_target(self, track_id: int | None = None, *,
                      in_front_of: str | None = None) -> Selection:
        """Makes a tracked person the target: by track, or whoever is in front of this robot id.

        Raises ConflictError if there is no such person.
        """
        if (track_id is None) == (in_front_of is None):
            raise InvalidArgumentError("give one of track_id and in_front_of")
        request = self._request("SelectTarget", track_id=track_id, in_front_of_robot_id=in_front_of)
        # A moment later, someone else may stand in front.
        response = _features.call_new_method(self._connection, Feature.BYSTANDERS, "SelectTarget",
                                             request, repeatable=in_front_of is None)
        return Selection(_readers.estimate(response.estimate), _readers.people(response.people))

    def give_hint(self, position: Vector, *, stddev_m: float | None = None,
                  confidence: float | None = None) -> TargetEstimate:
        """Says "seen near here": moves the share `confidence` of the belief there."""
        request = self._request("GiveHint", position=position, stddev_m=stddev_m,
                                confidence=confidence)
        return _readers.estimate(
            self._connection.call("PlannerService.GiveHint", request, repeatable=False).estimate)

    def reset_belief(self, prior: Sequence[PriorComponent] = ()) -> TargetEstimate:
        """Forgets all frames. An empty prior means anywhere in free space."""
        request = self._request("ResetBelief", prior=prior)
        return _readers.estimate(
            self._connection.call("PlannerService.ResetBelief", request, repeatable=False).estimate)

    def show_true_target(self, pose: Vector | None, bystanders: Rows = ()) -> None:
        """Marks where people really are in the live view. The planner never sees it."""
        self._connection.call("WatchService.ShowTrueTarget",
                              self._request("ShowTrueTarget", pose=pose, bystanders=bystanders))

    def watch(self, interval_s: float | None = None) -> Generator[SessionView, None, None]:
        """Yields what the live view shows: at once, and whenever it has changed.

        It ends when the session is deleted, and raises UnavailableError if the server is lost.
        """
        request = self._request("WatchSession", interval_s=interval_s)
        scene = None
        try:
            with contextlib.closing(
                    self._connection.stream("WatchService.WatchSession", request)) as responses:
                for response in responses:
                    if scene is None or response.HasField("scene"):
                        scene = _readers.scene(response.scene)
                    if response.HasField("findings"):
                        scene["findings"] = _readers.findings(response.findings)
                    yield _readers.session_view(response.state, scene)
        except NotFoundError:
            if scene is None:
                raise

    def delete(self, *, timeout_s: float | None = None) -> None:
        self._connection.call("PlannerService.DeleteSession", self._request("DeleteSession"),
                              timeout_s=timeout_s, done_if=NotFoundError)

    def _request(self, method: str, **fields: object) -> Message:
        return build(f"{method}Request", {"session_id": self.session_id, **fields})
