import copy
import math
import pickle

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
