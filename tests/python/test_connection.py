"""Retries, restarts and credentials."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor

import aspire_client as ac
import grpc
import pytest
from aspire_client._messages import message_class
from programs import Server
from rooms import REAR_CAMERA, REPEATABLE, add_robot, room, step


class LossyRelay(grpc.GenericRpcHandler):
    """Passes calls on to the server, and loses as many of its answers as it is told to."""

    def __init__(self, channel):
        self.channel = channel
        self.answers_to_lose = 0
        self.calls = []
        self.infos_before_downgrade = 10**9  # After these it lacks the calls that 0.1.0 lacks.

    def service(self, details):
        def relay(request, context):
            self.calls.append((dict(details.invocation_metadata), request))
            if details.method.endswith(("GetServerInfo", "SetFollowOptions", "UpdateMap",
                                        "SelectTarget")):
                self.infos_before_downgrade -= 1
                if self.infos_before_downgrade < 0:
                    context.abort(grpc.StatusCode.UNIMPLEMENTED, "")
            try:
                answer = self.channel.unary_unary(details.method)(request)
            except grpc.RpcError as refusal:
                context.abort(refusal.code(), refusal.details())
            if self.answers_to_lose:
                self.answers_to_lose -= 1
                context.abort(grpc.StatusCode.UNAVAILABLE, "the link dropped")
            if self.infos_before_downgrade < 0 and details.method.endswith("Step"):
                response = message_class("StepResponse").FromString(answer)
                response.ClearField("scan_read")
                return response.SerializeToString()
            return answer
        return grpc.unary_unary_rpc_method_handler(relay)


@pytest.fixture
def relay(server, client):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        handler = LossyRelay(channel)
        listener = grpc.server(ThreadPoolExecutor(2), [handler])
        port = listener.add_insecure_port("127.0.0.1:0")
        listener.start()
        with ac.Client(f"127.0.0.1:{port}") as handler.client:
            yield handler
        listener.stop(None).wait()


def test_a_step_whose_answer_is_lost_counts_once_and_its_frame_ages(relay):
    robot = add_robot(relay.client.create_session(room(), session_id="a b/\u00e9"))
    relay.answers_to_lose = 2
    assert step(robot, frame_age_s=0.1).sequence == 1
    tries = [message_class("StepRequest").FromString(request) for _, request in relay.calls[-3:]]
    assert [each.sequence for each in tries] == [1, 1, 1]
    assert 0.1 == tries[0].frame_age_s < tries[1].frame_age_s < tries[2].frame_age_s
    assert {metadata["aspire-session"] for metadata, _ in relay.calls} == {"a%20b/%C3%A9"}
    assert relay.client.list_sessions()[0].steps == 1


def test_what_an_older_server_would_misread_is_refused_by_name(relay):
    relay.infos_before_downgrade = 0
    assert relay.client.server_info() == ac.ServerInfo("", frozenset())
    session = relay.client.create_session(room(), follow=ac.FollowOptions())
    add_robot(session)
    with pytest.raises(ac.MissingFeatureError, match="SENSOR_MOUNTS.*EXTRA_SENSORS"):
        add_robot(session, "two-eyed", (3, 3, 0), extra_sensors=[REAR_CAMERA])
    with pytest.raises(ac.MissingFeatureError, match="FOLLOW_OPTIONS"):
        session.set_follow_options(ac.FollowOptions(distance_m=2))
    with pytest.raises(ac.MissingFeatureError, match="TAG_IDS"):
        relay.client.create_session(room(), target=ac.Target(tag_ids=[0]))
    assert [each.robots for each in relay.client.list_sessions()] == [1]


def test_neither_the_live_map_nor_bystanders_reach_an_older_server(relay):
    relay.infos_before_downgrade = 0
    session = relay.client.create_session(room(), obstacle_memory_s=0)
    for options in ({"unknown_space": ac.UnknownSpace.OPEN}, {"low_obstacles": room()},
                    {"keep_out_mask": room()}, {"obstacle_memory_s": 5}):
        with pytest.raises(ac.MissingFeatureError, match="LIVE_MAP"):
            relay.client.create_session(room(), **options)
    with pytest.raises(ac.MissingFeatureError, match="LIVE_MAP"):
        session.update_map(room())
    spacious = ac.FollowOptions(personal_space_m=0)
    detector = dataclasses.replace(REAR_CAMERA, detects_bystanders=True)
    for call in (lambda: session.select_target(1), lambda: session.set_follow_options(spacious),
                 lambda: relay.client.create_session(room(), follow=spacious),
                 lambda: add_robot(session, extra_sensors=[detector])):
        with pytest.raises(ac.MissingFeatureError, match="BYSTANDERS"):
            call()
    assert [each.robots for each in relay.client.list_sessions()] == [0]


def test_a_server_that_ignores_a_scan_gives_no_command(relay):
    robot = add_robot(relay.client.create_session(room()))
    scan = ac.Scan(pose=(1, 1, 0), first_angle_rad=0, angle_step_rad=1, max_range_m=4, ranges_m=[1])
    assert step(robot, scan=scan).sequence == 1
    relay.infos_before_downgrade = -1
    with pytest.raises(ac.MissingFeatureError, match="FEATURE_SCANS"):
        step(robot, scan=scan)
    with pytest.raises(ac.MissingFeatureError, match="FEATURE_SCANS"):
        relay.client.create_session(room(), target=ac.Target(shows_in_scans=True))


def test_a_robot_that_reached_an_older_server_is_taken_back(relay):
    session = relay.client.create_session(room())
    relay.infos_before_downgrade = 1
    with pytest.raises(ac.MissingFeatureError):
        add_robot(session, extra_sensors=[REAR_CAMERA])
    assert session.state().robots == []
    assert {metadata["aspire-session"] for metadata, _ in relay.calls} == {session.session_id}


def test_a_step_gives_up_at_its_longest_delay(relay):
    robot = add_robot(relay.client.create_session(room()))
    relay.answers_to_lose = 10**9
    with pytest.raises(ac.TransientError):
        robot.step((1, 1, 0), [], max_command_delay_s=0.1)
    relay.answers_to_lose = 0
    assert step(robot).sequence == 2


def test_creating_and_deleting_survive_a_lost_answer(relay):
    relay.answers_to_lose = 1
    session = relay.client.create_session(room())
    assert len(relay.client.list_sessions()) == 1
    relay.answers_to_lose = 1
    session.delete()
    assert relay.client.list_sessions() == []


@pytest.mark.parametrize("call", [
    lambda session: session.give_hint((2, 2)), ac.Session.reset_belief, add_robot])
def test_what_would_count_twice_is_not_repeated(relay, call):
    session = relay.client.create_session(room())
    relay.answers_to_lose = 1
    with pytest.raises(ac.UnavailableError, match="the link dropped"):
        call(session)
    assert len(relay.calls) == 2


def test_a_robot_goes_on_after_the_server_restarts(tmp_path):
    store = f"sqlite:{tmp_path}/sessions.db"
    with Server(store=store) as first, ac.Client(first.address) as client:
        session = client.create_session(room(), **REPEATABLE)
        robot = add_robot(session)
        step(robot)
        first.stop()
        with pytest.raises(ac.TransientError, match=first.address):
            step(robot, timeout_s=0.3)
        with ThreadPoolExecutor(1) as pool:
            waiting = pool.submit(step, robot)
            with Server(listen=first.address, store=store):
                assert waiting.result().sequence == 3
                assert session.state().robots[0].last_sequence == 3


def test_each_role_may_do_only_its_part(secure_server, keys, monkeypatch):
    monkeypatch.setenv("ASPIRE_CREDENTIALS", str(keys / "operator"))
    with ac.Client(secure_server.address) as operator, \
            ac.Client(secure_server.address, credentials=keys / "viewer") as viewer, \
            ac.Client(secure_server.address, credentials=keys / "robots/rover") as rover, \
            operator.create_session(room(), session_id="guarded"):
        assert step(add_robot(rover.session("guarded"))).sequence == 1
        assert len(next(viewer.session("guarded").watch()).robots) == 1
        with pytest.raises(ac.CredentialsError):
            viewer.session("guarded").pause()
        with pytest.raises(ac.CredentialsError):
            viewer.session("guarded").show_true_target((1, 1, 0))
        with pytest.raises(ac.CredentialsError):
            next(rover.session("guarded").watch())


def test_bad_credentials_are_explained_and_never_shown(secure_server, keys):
    wrong = ac.Credentials("not-a-token", (keys / "viewer/authority.pem").read_bytes())
    assert "not-a-token" not in repr(wrong)
    with ac.Client(secure_server.address, credentials=wrong) as client:
        with pytest.raises(ac.CredentialsError):
            client.list_sessions()
    with ac.Client(secure_server.address, timeout_s=0.3) as client:
        with pytest.raises(ac.TransientError, match="credentials"):
            client.list_sessions()
    with pytest.raises(ac.CredentialsError, match="token: cannot read it"):
        ac.Client(secure_server.address, credentials=keys)
    with pytest.raises(ac.CredentialsError, match="PEM"):
        ac.Credentials("token", b"junk")
    token = (keys / "viewer/token").read_text().strip()
    with pytest.raises(ac.CredentialsError, match="not the token itself") as refusal:
        ac.Client(secure_server.address, credentials=token)
    assert token not in str(refusal.value)


def test_credentials_survive_a_copy_through_windows(keys, tmp_path):
    for name in ("token", "authority.pem"):
        text = (keys / "viewer" / name).read_text()
        (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert ac.Credentials.load(tmp_path) == ac.Credentials.load(keys / "viewer")
