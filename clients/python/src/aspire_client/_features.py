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
}


def needed_by_session(request: Message) -> set[Feature]:
    follows = any((field.name, value) != ("after_loss", AfterLoss.SEARCH)
                  for field, value in request.follow.ListFields())
    needs = {Feature.TAG_IDS: request.target.tag_ids, Feature.FOLLOW_OPTIONS: follows,
             Feature.SCANS: request.target.shows_in_scans}
    return {feature for feature, is_needed in needs.items() if is_needed}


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
