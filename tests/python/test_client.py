import dataclasses
import math
import re
from types import SimpleNamespace

import aspire_client as ac
import numpy as np
import pytest
from aspire_client._messages import POOL
from programs import ROOT
from rooms import BASE, CAMERA, REPEATABLE, add_robot, made_repeatable, room, step


def test_the_readme_s_control_loop_is_the_example_and_finds_the_target(server, monkeypatch, capsys):
    block = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
    assert block == (ROOT / "examples/python/control_loop.py").read_text()
    monkeypatch.chdir(ROOT)
    exec(made_repeatable(block, server), {})
    mode, x_m, y_m = re.fullmatch(r"(\w+) at \((.+), (.+)\)\n", capsys.readouterr().out).groups()
    assert mode == "tracking"
    assert math.dist((float(x_m), float(y_m)), (5.4, 3.4)) < 0.3


@pytest.mark.parametrize("kind", [
    ac.Kinematics, ac.Sensor, ac.Target, ac.PriorComponent, ac.TargetControl, ac.PlannerOptions,
    ac.PlanningStats, ac.RobotState, ac.RobotView, ac.SessionSummary, ac.Measurement,
    ac.FollowOptions, ac.SampledPath, ac.Track, ac.People, ac.Findings])
def test_dataclasses_have_the_fields_of_their_messages(kind):
    message = POOL.FindMessageTypeByName(f"aspire.v1.{kind.__name__}")
    assert {field.name for field in dataclasses.fields(kind)} == set(message.fields_by_name)


@pytest.mark.parametrize("kind", [
    ac.Addition, ac.Algorithm, ac.Estimator, ac.FrameUse, ac.Mode, ac.PlanningEnd, ac.StopReason,
    ac.TargetMotion, ac.SensorKind, ac.FollowPlace, ac.AfterLoss, ac.Feature, ac.UnknownSpace])
def test_enums_have_the_api_s_values_and_take_new_ones(kind):
    prefix = re.sub(r"\B([A-Z])", r"_\1", kind.__name__).upper()
    values = POOL.FindEnumTypeByName(f"aspire.v1.{kind.__name__}").values
    assert {f"{prefix}_{member.name}": member.value for member in kind} == {
        value.name: value.number for value in values}
    assert kind(99) and str(kind(99)) == "unknown-99"


def test_arrays_go_in_and_come_out(client):
    target = ac.Target(prior=[ac.PriorComponent(mean=np.array([3, 1, 0]), variance=[1, 1, 1])])
    session = client.create_session(room(), target=target, **REPEATABLE,
                                    keep_out_zones=np.array([[[8, 0], [9, 0], [9, 1]]]))
    robot = add_robot(session, pose=np.float32([1, 1, 0]))
    for tick in np.arange(5):
        result = step(robot, np.array([1.0, 1, 0]), np.array([[2, 0]], np.float32), time_s=tick / 2,
                      obstacles=np.empty((0, 2)))
    assert (result.sequence, result.mode, result.frame_use) == (
        5, ac.Mode.TRACKING, ac.FrameUse.FUSED)
    assert np.array(result.estimate.mean[:2]) == pytest.approx([3, 1], abs=0.2)
    assert np.linalg.eigvalsh(result.estimate.covariance_m2).min() > 0
    assert result.path.shape[1] == 4 and result.path[0, 1:] == pytest.approx([1, 1, 0])
    assert step(robot, detections=None, time_s=3).frame_use == ac.FrameUse.UNSPECIFIED


def test_an_operator_pauses_hints_and_resets(client):
    robot = add_robot(client.create_session(room(), session_id="d\u00e9p\u00f4t 1", **REPEATABLE))
    session = client.session("d\u00e9p\u00f4t 1")
    session.pause("rover")
    result = step(robot)
    assert (result.stop_reason, result.command) == (ac.StopReason.PAUSED, (0, 0))
    assert session.state().robots[0].paused and not session.state().paused
    session.resume("rover")
    assert not step(robot).stop_reason
    assert session.give_hint((8, 3), stddev_m=0.2, confidence=1).mean[:2] == pytest.approx(
        (8, 3), abs=0.1)
    assert session.reset_belief().covariance_m2[0, 0] > 5
    assert [(each.session_id, each.steps) for each in client.list_sessions()] == [
        (session.session_id, 2)]


def test_context_managers_end_only_what_they_made(client):
    with client.create_session(room()) as session:
        with add_robot(session, "tidy"), client.session(session.session_id):
            pass
        with pytest.raises(KeyError), add_robot(session, "crashed"):
            raise KeyError
        assert [robot.robot_id for robot in session.state().robots] == ["crashed"]
    assert client.list_sessions() == []
    with pytest.raises(KeyError), client.create_session(room()) as session:
        session.delete()
        raise KeyError


@pytest.mark.parametrize("arguments, message", [
    ({"pose": (1, 1)}, r"pose is \(1, 1\); it must be a Pose: \(x_m, y_m, yaw_rad\)"),
    ({"pose": (1, "a", 0)}, r"pose.y_m is 'a'"),
    ({"pose": (1, None, 0)}, r"pose is \(1, None, 0\)"),
    ({"pose": (math.nan, 1, 0)}, r"pose.x_m is nan"),
    ({"detections": ac.Detection(2, 0)}, r"detections\[0\] is 2; it must be a Detection"),
    ({"detections": [ac.Point(2, 0)]}, r"detections\[0\] is Point.*it must be a Detection"),
    ({"velocity": ac.Pose(1, 1, 0)}, r"must be a Velocity.*may go on with lateral_mps"),
    ({"detections": [(-1, 0)]}, r"detections\[0\].range_m is -1"),
    ({"timeout_s": 0}, r"timeout_s is 0"),
])
def test_bad_steps_name_the_field_and_change_nothing(client, arguments, message):
    session = client.create_session(room())
    with pytest.raises(ac.InvalidArgumentError, match=message):
        step(add_robot(session), **arguments)
    assert session.state().robots[0].last_sequence == 0


def test_each_refusal_has_its_exception(server, client):
    session = client.create_session(room())
    old = add_robot(session)
    with pytest.raises(ac.AlreadyExistsError, match="rejoin"):
        add_robot(session)
    new = add_robot(session, rejoin=True)
    step(new), step(new)
    with pytest.raises(ac.ConflictError, match="sequence"):
        step(old)
    with pytest.raises(ac.NotFoundError, match="nowhere"):
        client.session("nowhere").delete()
    with pytest.raises(ac.InvalidArgumentError, match="kinematics is Sensor"):
        session.add_robot("swapped", (1, 1, 0), CAMERA, BASE, control_period_s=1)
    with pytest.raises(ac.InvalidArgumentError, match="load_map"):
        client.create_session("room.yaml")
    with ac.Client(server.address) as closed:
        pass
    with pytest.raises(ac.AspireError, match="closed"):
        closed.list_sessions()


@pytest.mark.parametrize("cells", [[[0.9]], [[256]], [[-2]], [[math.nan]], [0, 0], [[]]])
def test_a_grid_refuses_what_a_cast_would_change(cells):
    with pytest.raises(ac.InvalidArgumentError, match="cells"):
        ac.OccupancyGrid(cells, 0.1)


def test_a_grid_from_ros_keeps_its_rows_and_its_turned_origin():
    quarter_turn = SimpleNamespace(x=0, y=0, z=math.sqrt(0.5), w=math.sqrt(0.5))
    origin = SimpleNamespace(position=SimpleNamespace(x=10, y=0), orientation=quarter_turn)
    info = SimpleNamespace(width=3, height=2, resolution=1, origin=origin)
    grid = ac.OccupancyGrid.from_ros(SimpleNamespace(info=info, data=[0, 100, 0, -1, 0, 0]))
    assert grid.is_free([(9.5, 0.5), (9.5, 1.5), (8.5, 0.5), (8.5, 1.5), (10.5, 0.5)]).tolist() == [
        True, False, False, True, False]
    assert not grid.has_line_of_sight((9.5, 0.5), (9.5, 2.5))
    assert grid.has_line_of_sight((8.5, 1.5), (8.5, 2.5))


def test_a_session_keeps_its_label(client):
    assert client.create_session(room(), label="floor 2").state().label == "floor 2"
