"""A proxy's dead server and a silent link, under whichever grpcio is installed."""

import contextlib
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import aspire_client as ac
import grpc
import pytest
from aspire_client import _connection
from rooms import room


class DyingProxy(grpc.GenericRpcHandler):
    """Passes single calls on, and ends each stream as gRPC reports a proxy's reset."""

    def __init__(self, channel, words):
        self.channel, self.words = channel, words

    def service(self, handler_call_details):
        method = handler_call_details.method
        if method.endswith("/WatchSession"):
            return grpc.unary_stream_rpc_method_handler(
                lambda _, context: context.abort(grpc.StatusCode.UNKNOWN, self.words))
        return grpc.unary_unary_rpc_method_handler(
            lambda request, _: self.channel.unary_unary(method)(request))


@pytest.mark.parametrize("words", ["No status received", "Stream removed"])
def test_a_watcher_behind_a_proxy_learns_that_the_server_is_unavailable(server, words):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        listener = grpc.server(ThreadPoolExecutor(2), [DyingProxy(channel, words)])
        port = listener.add_insecure_port("127.0.0.1:0")
        listener.start()
        with ac.Client(f"127.0.0.1:{port}") as client:
            session = client.create_session(room())
            with pytest.raises(ac.UnavailableError):
                next(session.watch())
            session.delete()
        listener.stop(None).wait()


def forward(source, sink, silent):
    with contextlib.suppress(OSError):
        while data := source.recv(65536):
            if not silent.is_set():
                sink.sendall(data)


def test_a_link_that_falls_silent_is_dropped_by_the_client_s_own_timers(server, monkeypatch):
    """The timers are shortened here. One that the client failed to set would still take 60 s."""
    for name, value in _connection._CHANNEL_OPTIONS.items():
        if value == 5000:
            monkeypatch.setitem(_connection._CHANNEL_OPTIONS, name, 1500)
    silent = threading.Event()
    host, port = server.address.rsplit(":", 1)
    with socket.create_server(("127.0.0.1", 0)) as door, \
            socket.create_connection((host, int(port))) as inner:

        def relay():
            with door.accept()[0] as outer:
                threading.Thread(target=forward, args=(inner, outer, silent), daemon=True).start()
                forward(outer, inner, silent)

        threading.Thread(target=relay, daemon=True).start()
        with ac.Client(f"127.0.0.1:{door.getsockname()[1]}") as client:
            views = client.create_session(room()).watch()
            next(views)
            silent.set()
            start = time.monotonic()
            with pytest.raises(ac.UnavailableError):
                list(views)
            assert time.monotonic() - start < 40
        inner.shutdown(socket.SHUT_RDWR)
