"""The gRPC channel: deadlines, retries, and statuses as exceptions."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Generator
from typing import Any

import grpc

from . import errors
from ._messages import POOL, Message, message_class
from .credentials import Credentials

_RETRY_PAUSE_S = 0.02
_LONGEST_TIMEOUT_S = 365 * 86_400.0
# How older and newer gRPC report a call that a proxy ended because the server behind it died.
_ENDED_BY_PROXY = ("No status received", "Stream removed")
_CHANNEL_OPTIONS = {
    "grpc.enable_http_proxy": 0,
    "grpc.use_local_subchannel_pool": 1,
    "grpc.max_receive_message_length": 64 << 20,
    # Wi-Fi can vanish without closing the socket.
    "grpc.keepalive_time_ms": 5000,
    "grpc.keepalive_timeout_ms": 5000,
    "grpc.http2.ping_timeout_ms": 5000,  # What newer gRPC goes by. Its default is a minute.
    "grpc.keepalive_permit_without_calls": 1,
    "grpc.http2.max_pings_without_data": 0,
    # gRPC's own backoff grows to two minutes.
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 500,
    "grpc.dns_min_time_between_resolutions_ms": 1000,
}
_ERRORS: dict[str, type[errors.AspireError]] = {
    "INVALID_ARGUMENT": errors.InvalidArgumentError,
    "NOT_FOUND": errors.NotFoundError,
    "ALREADY_EXISTS": errors.AlreadyExistsError,
    "FAILED_PRECONDITION": errors.ConflictError,
    "ABORTED": errors.ConflictError,
    "UNAUTHENTICATED": errors.CredentialsError,
    "PERMISSION_DENIED": errors.CredentialsError,
    "RESOURCE_EXHAUSTED": errors.OverloadedError,
}
# How gRPC words the failures of a call that never left this machine.
_NEVER_SENT = ("failed to connect to all addresses", "DNS resolution failed")


def _routing(request: Message, session_id: str = "") -> list[tuple[str, str]]:
    """Byte for byte as the C++ client sends it, so that a proxy routes both alike."""
    raw = getattr(request, "session_id", session_id).encode()[:256]
    key = "".join(chr(byte) if 0x20 < byte < 0x7F else f"%{byte:02X}" for byte in raw)
    return [("aspire-session", key)] if key else []


class Connection:
    def __init__(self, address: str, credentials: Credentials | None, timeout_s: float) -> None:
        self.address = address
        self._timeout_s = timeout_s
        self._is_secure = credentials is not None
        self._is_closed = False
        self._has_answered = False
        options = list(_CHANNEL_OPTIONS.items())
        if credentials is None:
            self._channel = grpc.insecure_channel(address, options)
        else:
            secrets = grpc.composite_channel_credentials(
                grpc.ssl_channel_credentials(credentials.authority_pem),
                grpc.access_token_call_credentials(credentials.token))
            self._channel = grpc.secure_channel(address, secrets, options)

    def close(self) -> None:
        self._is_closed = True
        self._channel.close()

    def call(self, method: str, request: Message, *, repeatable: bool = True,
             timeout_s: float | None = None, done_if: type[errors.AspireError] | None = None,
             before_repeat: Callable[[float], None] | None = None, session_id: str = "") -> Message:
        """Tries until the timeout, but repeats a call that may have arrived only if `repeatable`.

        `done_if` is the error by which a repeat shows that an earlier try worked; the result is
        then None. `before_repeat` is given the seconds since the first try. `session_id` routes a
        request that has none.
        """
        timeout_s = self._timeout_s if timeout_s is None else timeout_s
        if math.isnan(timeout_s) or timeout_s <= 0:
            raise errors.InvalidArgumentError(f"timeout_s is {timeout_s}; it must be above 0")
        start = time.monotonic()
        deadline = start + min(timeout_s, _LONGEST_TIMEOUT_S)
        may_have_arrived = False
        while True:
            send = self._method(self._channel.unary_unary, f"aspire.v1.{method}")
            try:
                response = send(request, deadline - time.monotonic(), _routing(request, session_id))
                self._has_answered = True
                return response
            except grpc.RpcError as failure:
                error = self._explain(failure, method, timeout_s)
                if may_have_arrived and type(error) is done_if:
                    return None
                was_sent = not (failure.details() or "").startswith(_NEVER_SENT)
                may_have_arrived |= was_sent
                if (not isinstance(error, errors.UnavailableError)
                        or (may_have_arrived and not repeatable)
                        or time.monotonic() + 2 * _RETRY_PAUSE_S >= deadline):
                    raise error from None
            time.sleep(_RETRY_PAUSE_S)
            if not was_sent:
                self._wait_for_connection(deadline - time.monotonic() - _RETRY_PAUSE_S)
            if before_repeat:
                before_repeat(time.monotonic() - start)

    def stream(self, method: str, request: Message) -> Generator[Message, None, None]:
        send = self._method(self._channel.unary_stream, f"aspire.v1.{method}")
        responses = send(request, None, _routing(request))
        try:
            yield from responses
        except grpc.RpcError as failure:
            raise self._explain(failure, method, math.inf) from None
        finally:
            responses.cancel()

    def _wait_for_connection(self, timeout_s: float) -> None:
        """gRPC reconnects promptly only while a call is waiting, so this makes a harmless one."""
        with contextlib.suppress(grpc.RpcError, ValueError):  # The second: it has been closed.
            check = self._channel.unary_unary("/grpc.health.v1.Health/Check")
            check(b"", timeout_s, wait_for_ready=True)

    def _method(self, make: Callable[..., Any], full_name: str) -> Any:
        if self._is_closed:
            raise errors.AspireError("the client is closed")
        service, _, name = full_name.rpartition(".")
        method = POOL.FindServiceByName(service).methods_by_name[name]
        return make(f"/{service}/{name}", message_class(method.input_type.name).SerializeToString,
                    message_class(method.output_type.name).FromString)

    def _explain(self, failure: Any, method: str, timeout_s: float) -> errors.AspireError:
        code, details = failure.code().name, failure.details() or ""
        if code == "UNKNOWN" and details.startswith(_ENDED_BY_PROXY):
            code = "UNAVAILABLE"
        advice = "check that aspire-server runs there, and that " + (
            "these credentials are that server's" if self._is_secure else "it needs no credentials")
        if code == "DEADLINE_EXCEEDED":
            return errors.DeadlineExceededError(
                f"{self.address} did not answer {method.partition('.')[2]} in {timeout_s:g} s"
                + ("" if self._has_answered else f"; {advice}"))
        if code == "UNAVAILABLE" and (details.startswith(_NEVER_SENT) or not self._has_answered):
            return errors.UnavailableError(f"cannot reach {self.address}; {advice} ({details})")
        if code == "UNAVAILABLE":
            return errors.UnavailableError(f"{self.address} is unavailable: {details}")
        if code == "UNIMPLEMENTED":
            return errors.UnimplementedError(f"{code}: {details}")
        if code in _ERRORS:
            return _ERRORS[code](details)
        return errors.AspireError(f"{code}: {details}")
