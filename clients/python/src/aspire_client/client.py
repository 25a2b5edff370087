"""The connection to aspire-server."""

from __future__ import annotations

import os
import secrets
from collections.abc import Sequence

from . import _features, _readers
from ._connection import Connection
from ._messages import build
from .credentials import Credentials
from .errors import AlreadyExistsError
from .geometry import Rows
from .grid import OccupancyGrid
from .results import ServerInfo, SessionSummary
from .session import Session
from .specs import FollowOptions, PlannerOptions, Target, UnknownSpace


class Client:
    """Connects on first use, and again whenever the connection breaks. Thread-safe.

    `credentials` may be a folder that `aspire credentials` made; None means the one in
    ASPIRE_CREDENTIALS, or else a plain connection. `timeout_s` bounds each call but a step, its
    retries included.
    """

    def __init__(self, address: str = "127.0.0.1:50051", *,
                 credentials: Credentials | str | os.PathLike[str] | None = None,
                 timeout_s: float = 30.0) -> None:
        self.address = address
        if credentials is None:
            credentials = os.environ.get("ASPIRE_CREDENTIALS") or None
        if isinstance(credentials, (str, os.PathLike)):
            credentials = Credentials.load(credentials)
        self._connection = Connection(self.address, credentials, timeout_s)

    def __repr__(self) -> str:
        return f"Client({self.address!r})"

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Cancels calls under way. Sessions stay on the server."""
        self._connection.close()

    def create_session(
        self,
        map: OccupancyGrid | None,
        *,
        session_id: str | None = None,
        target: Target | None = None,
        planner: PlannerOptions | None = None,
        keep_out_zones: Sequence[Rows] = (),
        seed: int | None = None,
        late_frame_window_s: float | None = None,
        label: str = "",
        follow: FollowOptions | None = None,
        unknown_space: UnknownSpace = UnknownSpace.UNSPECIFIED,
        low_obstacles: OccupancyGrid | None = None,
        keep_out_mask: OccupancyGrid | None = None,
        obstacle_memory_s: float | None = None,
    ) -> Session:
        """Each keep-out zone is a polygon, as rows of x and y. load_mask reads the two layers.

        With UnknownSpace.OPEN the map may be None, and scans then build it.
        """
        # An id made here lets a proxy route this call as it will the later ones, and makes it safe
        # to repeat: nobody else can have taken it.
        chosen_id = session_id or secrets.token_hex(8)
        request = build("CreateSessionRequest", {
            "session_id": chosen_id, "map": map, "target": target, "planner": planner, "seed": seed,
            "keep_out_zones": [{"vertices": zone} for zone in keep_out_zones],
            "late_frame_window_s": late_frame_window_s, "label": label, "follow": follow,
            "unknown_space": unknown_space, "low_obstacles": low_obstacles,
            "keep_out_mask": keep_out_mask, "obstacle_memory_s": obstacle_memory_s})
        session = Session(self._connection, chosen_id, owned=True)
        _features.call_if_supported(
            self._connection, chosen_id, _features.needed_by_session(request),
            lambda: self._connection.call("PlannerService.CreateSession", request,
                                          repeatable=not session_id, done_if=AlreadyExistsError),
            undo=session.delete)
        return session

    def server_info(self) -> ServerInfo:
        """What the server supports. A request that it would misread raises MissingFeatureError."""
        return _features.server_info(self._connection)

    def session(self, session_id: str) -> Session:
        """A handle on a session that exists. It makes no call."""
        return Session(self._connection, session_id, owned=False)

    def list_sessions(self) -> list[SessionSummary]:
        """All of them, ordered by id."""
        request = build("ListSessionsRequest", {"page_size": 1000})
        sessions: list[SessionSummary] = []
        while True:
            page = self._connection.call("PlannerService.ListSessions", request)
            sessions += [_readers.session_summary(summary) for summary in page.sessions]
            if not page.next_page_token:
                return sessions
            request.page_token = page.next_page_token
