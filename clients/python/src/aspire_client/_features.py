"""Keeps requests from servers that would misread them, by the rules of the C++ features.cc."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Set

from ._connection import Connection
from ._messages import Message, build
from .errors import AspireError, MissingFeatureError, UnimplementedError
from .results import Feature, ServerInfo
from .specs import AfterLoss, SensorKind

_FIELDS = {
    Feature.HOLONOMIC_DRIVE: "kinematics.max_lateral_mps",
    Feature.SENSOR_MOUNTS: "a sensor's mount",
    Feature.SENSOR_KINDS: "a sensor's kind",
    Feature.EXTRA_SENSORS: "extra_sensors and measurements",
    Feature.TAG_IDS: "target.tag_ids",
    Feature.FOLLOW_OPTIONS: "follow options",
    Feature.SCANS: "laser scans and target.shows_in_scans",
    Feature.LIVE_MAP: "map updates, unknown_space, low_obstacles, keep_out_mask and "
                      "obstacle_memory_s",
    Feature.BYSTANDERS: "detects_bystanders, personal_space_m and selecting the target",
}


def needed_by_session(request: Message) -> set[Feature]:
    follows = any((field.name, value) != ("after_loss", AfterLoss.SEARCH)
                  for field, value in request.follow.ListFields())
    needs = {Feature.TAG_IDS: request.target.tag_ids, Feature.FOLLOW_OPTIONS: follows,
             Feature.SCANS: request.target.shows_in_scans,
             Feature.LIVE_MAP: request.unknown_space or request.obstacle_memory_s
             or request.HasField("low_obstacles") or request.HasField("keep_out_mask")}
    needed = {feature for feature, is_needed in needs.items() if is_needed}
    return needed | needed_to_follow(request)


def needed_to_follow(request: Message) -> set[Feature]:
    """Beyond Feature.FOLLOW_OPTIONS."""
    return {Feature.BYSTANDERS} if request.follow.HasField("personal_space_m") else set()


def needed_by_robot(request: Message) -> set[Feature]:
    sensors = [request.sensor, *request.extra_sensors]
    needs = {
        Feature.HOLONOMIC_DRIVE: request.kinematics.max_lateral_mps,
        Feature.EXTRA_SENSORS: request.extra_sensors,
        Feature.SENSOR_MOUNTS: any(each.mount.x_m or each.mount.y_m or each.mount.yaw_rad
                                   for each in sensors),
        Feature.SENSOR_KINDS: any(
            each.kind not in (SensorKind.UNSPECIFIED, SensorKind.RANGE_BEARING)
            for each in sensors),
        Feature.BYSTANDERS: any(each.detects_bystanders for each in sensors),
    }
    return {feature for feature, is_needed in needs.items() if is_needed}


def ignored_in_step(request: Message, response: Message) -> set[Feature]:
    ignored = {Feature.EXTRA_SENSORS: request.measurements and not response.measurement_uses,
               Feature.SCANS: request.HasField("scan") and not response.scan_read}
    return {feature for feature, is_ignored in ignored.items() if is_ignored}


def refusal(missing: Set[Feature]) -> MissingFeatureError:
    names = " and ".join(f"FEATURE_{each.name} (for {_FIELDS[each]})" for each in sorted(missing))
    return MissingFeatureError(
        f"the server lacks {names}, and would misread this request; upgrade aspire-server")


def server_info(connection: Connection, session_id: str = "") -> ServerInfo:
    """The session's id picks the replica, behind a load balancer."""
    try:
        info = connection.call("PlannerService.GetServerInfo", build("GetServerInfoRequest", {}),
                               session_id=session_id)
    except UnimplementedError:
        return ServerInfo("", frozenset())
    return ServerInfo(info.version, frozenset(map(Feature, info.features)))


def call_new_method(connection: Connection, feature: Feature, method: str, request: Message, *,
                    repeatable: bool = True) -> Message:
    """For a call that came with the feature."""
    try:
        return connection.call(f"PlannerService.{method}", request, repeatable=repeatable)
    except UnimplementedError:
        raise refusal({feature}) from None


def call_if_supported(connection: Connection, session_id: str, needed: Set[Feature],
                      call: Callable[[], object], undo: Callable[[], object]) -> None:
    """Asks before and after the call, since an older server can take a newer one's place."""
    def check() -> None:
        if needed and (missing := needed - server_info(connection, session_id).features):
            raise refusal(missing)

    check()
    call()
    try:
        check()
    except MissingFeatureError:
        with contextlib.suppress(AspireError):
            undo()
        raise
