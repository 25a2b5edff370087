import os
import sys

import pytest
from programs import BUILD, Server, aspire

sys.path.insert(0, str(BUILD / "python"))
os.environ.pop("ASPIRE_CREDENTIALS", None)


@pytest.fixture(scope="session")
def server():
    with Server() as running:
        yield running


@pytest.fixture
def client(server):
    from aspire_client import Client
    with Client(server.address) as connected:
        yield connected
        for summary in connected.list_sessions():
            connected.session(summary.session_id).delete()


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("credentials") / "keys"
    made = aspire("credentials", "init", folder, "--host", "localhost", "--session", "guarded",
                  "--robot", "rover")
    assert made.returncode == 0, made.stderr
    return folder


@pytest.fixture(scope="session")
def secure_server(keys):
    with Server("--credentials", keys / "server") as running:
        yield running
