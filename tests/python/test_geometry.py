import copy
import math
import pickle
from types import SimpleNamespace

import aspire_client as ac
import numpy as np
import pytest
from aspire_client._messages import build
from rooms import REAR_CAMERA


@pytest.mark.parametrize("kind", [ac.Velocity, ac.Detection])
def test_pairs_behave_as_they_were_released(kind):
    pair = kind(1, 2)
    first, second = pair
    assert (first, second, pair[-1], pair[:1], len(pair)) == (1, 2, 2, (1,), 2)
    assert pair == (1, 2) and (1, 2) == pair and not pair != (1, 2) and pair < (1, 3)
    assert pair != [1, 2] and {(1, 2): "found"}[pair] == "found"
    assert np.array([pair]).shape == (1, 2)
    assert kind._make([1, 2]) == kind(**pair._asdict()) == pair._replace() == pair
    assert repr(pair) == f"{kind.__name__}({kind._fields[0]}=1, {kind._fields[1]}=2)"
    with pytest.raises(AttributeError):
        pair.anything = 1


def test_a_third_field_is_never_dropped_or_taken_for_a_stop():
    sideways = ac.Velocity(lateral_mps=0.3)
    assert tuple(sideways) == (0, 0) != sideways != ac.Velocity()
    assert pickle.loads(pickle.dumps(sideways)) == copy.deepcopy(sideways) == sideways
    assert sideways._replace(linear_mps=1) == ac.Velocity(1, 0, 0.3)
    step = build("StepRequest", {"velocity": sideways,
                                 "detections": [ac.Detection(1, 0, 0), (1, 0), (1, 0, 7)]})
    assert step.velocity.lateral_mps == 0.3
    assert [each.tag_id if each.HasField("tag_id") else None for each in step.detections] == [
        0, None, 7]


def test_a_detection_carries_who_it_may_be_and_still_unpacks_into_two():
    seen = ac.Detection(2, 0.1, match_probability=0, detector_track_id=2**63)
    assert tuple(seen) == (2, 0.1) != seen == pickle.loads(pickle.dumps(seen))
    assert seen._replace(tag_id=4) == ac.Detection(2, 0.1, 4, 0, 2**63)
    named, row = build("StepRequest", {"detections": [seen, (2, 0.1, 4, 0.75, 9)]}).detections
    assert named.HasField("match_probability") and not named.HasField("tag_id")
    assert named.detector_track_id == 2**63
    assert (row.tag_id, row.match_probability, row.detector_track_id) == (4, 0.75, 9)


def test_probabilities_are_read_by_a_threshold_on_both_sides_of_the_wire():
    origin = SimpleNamespace(position=SimpleNamespace(x=0, y=0),
                             orientation=SimpleNamespace(x=0, y=0, z=0, w=1))
    message = SimpleNamespace(data=[-1, 0, 19, 49, 50, 100], info=SimpleNamespace(
        width=6, height=1, resolution=1, origin=origin))
    for grid, free in ((ac.OccupancyGrid.from_ros(message), [0, 1, 1, 1, 0, 0]),
                       (ac.OccupancyGrid.from_ros(message, 20), [0, 1, 1, 0, 0, 0]),
                       (ac.OccupancyGrid([message.data], 1), [0, 1, 0, 0, 0, 0])):
        assert grid.is_free([(x + 0.5, 0.5) for x in range(6)]).tolist() == free
        sent = build("CreateSessionRequest", {"map": grid}).map.cells
        assert [cell == 0 for cell in sent] == free and sent[0] == 0xFF
    for threshold in (0, 0.65, 101):
        with pytest.raises(ac.InvalidArgumentError, match="occupied_threshold"):
            ac.OccupancyGrid.from_ros(message, threshold)


def test_a_pose_advances_along_an_arc():
    assert ac.Pose(1, 0, 0).advance((1, 1), math.pi / 2) == pytest.approx((2, 1, math.pi / 2))
    assert ac.Pose(0, 0, math.pi / 2).advance((2, 0), 1) == pytest.approx((0, 2, math.pi / 2))
    for sideways in (ac.Velocity(0, 1, 1), (0, 1, 1), np.array([0, 1, 1])):
        assert ac.Pose().advance(sideways, math.pi / 2) == pytest.approx((-1, 1, math.pi / 2))


def test_a_sensor_looks_from_its_mount():
    base, behind = ac.Pose(1, 1, math.pi / 2), (1, -3.1)
    assert REAR_CAMERA.detection_of(base, behind) == pytest.approx((3.9, 0))
    assert REAR_CAMERA.covers(base.detection_of(behind, REAR_CAMERA.mount))
    assert REAR_CAMERA.covers(base.detection_of(behind), from_base=True)
    assert not REAR_CAMERA.covers((2, 0), from_base=True)
