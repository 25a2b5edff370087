"""Recording by the server and the simulator, `aspire report` and `aspire replay`."""

import json
import struct
import time
import zlib

import aspire_client as ac
import pytest
from google.protobuf import descriptor_pb2
from programs import ROOT, Server, aspire
from rooms import REPEATABLE, add_robot, room, step

MAGIC = b"\x89MCAP0\r\n"
SCHEMA, CHANNEL, CHUNK, CHUNK_INDEX, STATISTICS, DATA_END, FOOTER = 3, 4, 6, 8, 11, 15, 2


def records_of(data):
    """The offset, opcode and fields of each, by the format's own rules."""
    assert data.startswith(MAGIC) and data.endswith(MAGIC)
    offset = len(MAGIC)
    while offset < len(data) - len(MAGIC):
        opcode, length = struct.unpack_from("<BQ", data, offset)
        yield offset, opcode, data[offset + 9:offset + 9 + length]
        offset += 9 + length
    assert offset == len(data) - len(MAGIC)


def texts_of(fields, count):
    for _ in range(count):
        [length] = struct.unpack_from("<I", fields)
        yield fields[4:4 + length]
        fields = fields[4 + length:]


def report_of(path):
    run = aspire("report", path, "--json")
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    path = tmp_path_factory.mktemp("recordings") / "run.mcap"
    run = aspire("sim", ROOT / "examples/fleet/office.yaml", "--duration-s", "4", "--iterations",
                 "3", "--record", path)
    assert run.returncode == 0, run.stderr
    assert list(path.parent.iterdir()) == [path]
    return path


def test_a_finished_file_has_an_index_that_leads_to_its_chunks_and_schemas(simulated):
    data = simulated.read_bytes()
    records = list(records_of(data))
    footer_at, opcode, footer = records[-1]
    summary_at, _, crc = struct.unpack("<QQI", footer)
    assert (opcode, crc) == (FOOTER, zlib.crc32(data[summary_at:footer_at + 25]))
    assert [opcode for at, opcode, _ in records if at < summary_at][-1] == DATA_END

    def fields(wanted):
        return [body for at, opcode, body in records if opcode == wanted and at >= summary_at]
    assert [struct.unpack_from("<QQ", index, 16) for index in fields(CHUNK_INDEX)] == [
        (at, 9 + len(body)) for at, opcode, body in records if opcode == CHUNK]
    assert len(fields(CHANNEL)) == struct.unpack_from("<I", fields(STATISTICS)[0], 10)[0]
    for schema in fields(SCHEMA):
        name, encoding, files = texts_of(schema[2:], 3)
        defined = [f"{file.package}.{message.name}" for file in
                   descriptor_pb2.FileDescriptorSet.FromString(files).file
                   for message in file.message_type]
        assert encoding == b"protobuf" and name.decode() in defined


def test_a_simulated_run_is_reported_at_its_own_pace_and_planned_again(simulated):
    report = report_of(simulated)
    assert report["duration_s"] == pytest.approx(3.75, abs=0.6)
    assert len(report["robot_ids"]) == 3 and int(report["steps"]) >= 21
    assert (report["damage"], report["dropped_messages"]) == ("", "0")
    text = aspire("report", simulated).stdout
    assert "Losses     0" in text and "planning" in text

    run = aspire("replay", simulated, "--plan-at-s", "2", "--robot", "scout-2", "--iterations",
                 "7", "--json")
    plans = json.loads(run.stdout)
    assert plans["robot_id"] == "scout-2"
    assert plans["planned"]["estimate"] == plans["recorded"]["estimate"]
    assert plans["planned"]["stats"]["iterations"] > plans["recorded"]["stats"]["iterations"]
    assert "RECORDED" in aspire("replay", simulated, "--plan-at-s", "2").stdout


def test_a_killed_server_leaves_a_whole_file(tmp_path):
    with Server("--record", tmp_path, store=f"sqlite:{tmp_path / 'store.db'}") as server:
        with ac.Client(server.address) as client:
            session = client.create_session(room(), session_id="lab/1", **REPEATABLE)
            robot = add_robot(session)
            session.update_map(keep_out_zones=[[(7, 1), (8, 1), (8, 2)]])
            for tick in range(5):
                step(robot, time_s=tick / 2)

        def is_flushed():
            runs = [aspire("report", path, "--json") for path in tmp_path.glob("*Z_lab_1.mcap")]
            return any(run.stdout and json.loads(run.stdout)["steps"] == "5" for run in runs)
        deadline = time.monotonic() + 60
        while not is_flushed():
            assert time.monotonic() < deadline
            time.sleep(0.3)
        server.process.kill()
    [path] = tmp_path.glob("*.mcap")
    assert [opcode for _, opcode, _ in records_of(path.read_bytes())][-2:] == [DATA_END, FOOTER]
    report = report_of(path)
    assert (report["session_id"], report["duration_s"], report["damage"]) == ("lab/1", 2, "")
    assert [event["kind"] for event in report["events"]] == ["map_change"]


def test_bad_files_and_flags_get_clear_errors(simulated, tmp_path):
    def refusal(*arguments):
        run = aspire(*arguments)
        assert run.returncode == 2, run.stderr
        return run.stderr
    (tmp_path / "notes.mcap").write_text("notes")
    assert refusal("replay", tmp_path / "notes.mcap") == (
        f"aspire: {tmp_path}/notes.mcap: it is not an MCAP file\n")
    assert "none.mcap: No such file" in refusal("report", tmp_path / "none.mcap")
    assert "--plan-at-s" in refusal("replay", simulated, "--budget-ms", "5")
    assert "must end in .mcap" in refusal("sim", ROOT / "examples/fleet/office.yaml", "--record",
                                          tmp_path / "run.bag")
