"""The page, in a real browser, against a real server."""

import dataclasses
import json
import math
import os
import re
import signal
import threading
from functools import partial
from http.client import HTTPConnection
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote

import aspire_client as ac
import numpy as np
import pytest
from browser import Browser
from programs import Server
from rooms import BASE, CAMERA, REAR_CAMERA, REPEATABLE, add_robot, room, step
from scenes import AHEAD, ASIDE, scan_a_ring, two_people
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select

MARKUP = """<img src=x onerror="document.title='hit'"> & 'a+b' #?%2F/../\u5730"""
IN_A_CORNER = ac.Target(prior=[ac.PriorComponent(mean=(1, 1, 0), variance=(0.05, 0.05, 1))])


@pytest.fixture(scope="module")
def chromium():
    browser = Browser()
    yield browser
    browser.driver.quit()


@pytest.fixture
def page(chromium):
    yield chromium
    errors = chromium.script_errors()
    chromium.driver.get("about:blank")
    assert errors == []


def offset(page, x_m, y_m):
    """In pixels from the middle of the room."""
    scale = page.pixels_per_m()
    return (x_m - 5) * scale, (3 - y_m) * scale


def place_clicked(page, right, down):
    page.pointer_on_map(right, down).click().perform()
    numbers = re.findall(r"-?[\d.]+", page.text("#hint-place").replace("\u2212", "-"))
    page.find("#hint-cancel").click()
    return [float(number) for number in numbers]


def test_an_empty_server_says_so_and_opens_the_first_session(page, server, client):
    page.open(f"http://{server.http}/")
    page.wait_for_text("#notice", "No sessions yet")
    session = client.create_session(room(), session_id="first")
    page.wait_for_text("#mode", "Searching")
    assert (page.text("#session-name"), page.text("#notice")) == ("first", "")
    session.delete()
    page.wait_for_text("#banner", "Session ended")
    origins = page.run("return performance.getEntriesByType('resource')"
                       ".map((entry) => new URL(entry.name).host)")
    assert set(origins) == {server.http}


def test_ids_with_markup_stay_text_and_can_be_paused(page, server, client):
    client.create_session(room(), session_id="plain")
    session = client.create_session(room(), session_id=MARKUP)
    robot = add_robot(session, MARKUP)
    page.open(f"http://{server.http}/#session=plain")
    page.wait_for_text("#session-count", "2")
    page.find("#picker").click()
    assert page.text("#session-list .name") == f"{MARKUP}\nplain"
    page.find("#session-list a").click()
    page.wait_for_text("#robots .name", MARKUP)

    page.find("#pause").click()
    page.wait_for_text("#mode", "Paused")
    assert step(robot).stop_reason == ac.StopReason.PAUSED
    page.find("#pause").click()
    page.wait_for_text("#mode", "Searching")
    page.find("#robots button").click()
    page.wait(lambda: session.state().robots[0].paused)
    assert page.driver.title == f"{MARKUP} \u00b7 ASPIRe"
    assert page.run("return document.images.length") == 1  # The logo.


def test_the_map_shows_belief_truth_and_a_view_that_walls_cut(page, server, client):
    there = ac.PriorComponent(mean=(8, 4.5, 0), variance=(0.1, 0.1, 1))
    session = client.create_session(room(), target=ac.Target(prior=[there]), **REPEATABLE)
    session.pause()
    robot = add_robot(session, pose=(3, 2, 0))
    for time_s in (0, 0.5):
        step(robot, (3, 2, 0), time_s=time_s)
    session.show_true_target((2.5, 4.5, 0))
    page.open(f"http://{server.http}/")
    page.wait_for_text("#legend", "True target")

    def colour(*place):
        return page.map_colour(*offset(page, *place))
    floor = colour(1.3, 0.7)
    assert colour(4.3, 2.3)[2] > floor[2] + 20
    assert colour(6.3, 2.3) == floor
    assert colour(8.15, 4.35)[0] > 180
    assert colour(2.5, 4.5) == [255, 255, 255]
    assert re.fullmatch(r"[\d.]+ m\n[\d.]+ ms", page.text("figure output"))
    assert page.find("#uncertainty path:last-child").get_attribute("d").count("L") == 1

    session.resume()
    detail = step(robot, (5.1, 2, 0), time_s=1).stop_detail
    page.wait_for_text("#robots", "stop: outside free space")
    assert detail in page.text("#robots")


def test_each_sensor_looks_from_its_mount_and_draws_what_it_measures(page, server, client):
    session = client.create_session(room(), **REPEATABLE)
    session.pause()
    eye = dataclasses.replace(REAR_CAMERA, kind=ac.SensorKind.BEARING_ONLY)
    radio = dataclasses.replace(CAMERA, sensor_id="uwb", kind=ac.SensorKind.RANGE_ONLY,
                                mount=(0, 0, math.pi / 2))
    robot = add_robot(session, pose=(3.7, 2.3, 0), extra_sensors=[eye, radio])
    step(robot, (3.7, 2.3, 0), measurements=[ac.Measurement("rear", [(0, 0)]),
                                             ac.Measurement("uwb", [(2, 0)])])
    page.open(f"http://{server.http}/")

    def green(*place):
        """The robot's colour has much of it, and the belief's little."""
        right, down = offset(page, *place)
        return max(page.map_colour(right, down + nudge)[1] for nudge in (-1, 0, 1))
    page.wait(lambda: green(1.3, 2.3) > 190, "no ray")
    assert green(3.7, 4.3) > 190
    assert green(3.3, 0.7) + 15 < green(2.3, 2.6) < 170


def test_a_scans_returns_are_drawn_until_the_next_step(page, server, client):
    session = client.create_session(room(), **REPEATABLE)
    session.pause()
    robot = add_robot(session, pose=(3.7, 2.3, 0))
    step(robot, (3.7, 2.3, 0), scan=ac.Scan(pose=(3.7, 2.3, math.pi), first_angle_rad=-0.3,
                                            angle_step_rad=0.003, max_range_m=5,
                                            ranges_m=[2] * 200))
    page.open(f"http://{server.http}/")
    page.wait_for_text("#legend", "Laser")

    def green():
        right, down = offset(page, 1.7, 2.3)
        return max(page.map_colour(right + nudge, down)[1] for nudge in (-1, 0, 1))
    page.wait(lambda: green() > 160, "no returns")
    step(robot, (3.7, 2.3, 0))
    page.wait(lambda: green() < 140, "the returns stay")


def test_follow_options_are_shown_changed_and_refused(page, server, client):
    area = ((1, 1), (4, 1), (4, 4))
    session = client.create_session(room(), follow=ac.FollowOptions(search_area=area))
    page.open(f"http://{server.http}/")
    page.wait_for_text("#legend", "Search area")
    Select(page.find("#follow-place")).select_by_visible_text("On the left")
    page.find("#follow-distance").send_keys("-1")
    page.find("#follow-apply").click()
    page.wait_for_text("#toast", "distance_m")
    assert session.state().follow.place == ac.FollowPlace.UNSPECIFIED

    page.find("#follow-distance").clear()
    page.find("#follow-distance").send_keys("1.5\n")
    page.wait_for_text("#toast", "changed")
    follow = session.state().follow
    assert (follow.place, follow.distance_m, follow.search_area) == (ac.FollowPlace.LEFT, 1.5, area)
    session.set_follow_options(ac.FollowOptions(after_loss=ac.AfterLoss.HOLD))
    page.wait(lambda: page.find("#follow-after").get_attribute("value") == "hold")
    assert page.find("#follow-distance").get_attribute("value") == ""


def test_a_follower_shows_its_costs_and_its_sideways_command(page, server, client):
    session = client.create_session(room(), seed=1, planner=ac.PlannerOptions(max_iterations=100))
    robot = session.add_robot("rover", (1, 1, 0), dataclasses.replace(BASE, max_lateral_mps=0.8),
                              CAMERA, control_period_s=0.2)
    for tick in range(6):
        result = step(robot, detections=[CAMERA.detection_of((1, 1, 0), (3.5, 1 + 0.15 * tick))],
                      time_s=tick / 5)
    assert result.stats.costs
    page.open(f"http://{server.http}/")
    page.wait_for_text("#costs", f"{result.stats.rollouts} rollouts")
    assert page.text("#costs li span").split("\n") == [
        name.replace("_", " ") for name in result.stats.costs]
    assert "Sampled" in page.text("#legend")
    assert page.run("return import('./view/format.js').then((format) => format.velocity("
                    "{linear_mps: 0, lateral_mps: -0.3, angular_radps: 0}))").count("0.30 right")


def test_after_panning_and_zooming_a_confirmed_click_gives_a_hint_there(page, server, client):
    session = client.create_session(room(origin=(500_000, 4e6, math.pi / 2)))
    page.open(f"http://{server.http}/")
    fitted = page.pixels_per_m()
    page.wait_for_text("#legend", "give a hint")
    page.find("#zoom-in").click()
    page.wait(lambda: page.pixels_per_m() == pytest.approx(1.5 * fitted, rel=0.01))
    page.pointer_on_map(0, 0).click_and_hold().move_by_offset(0, 200).release().perform()
    assert page.text("#hint") == ""
    wanted = (499_997, 4e6 + 5 + 200 / (1.5 * fitted))
    assert math.dist(place_clicked(page, 0, 0), wanted) < 0.1
    assert session.state().estimate.modes[0].probability < 0.6

    page.pointer_on_map(0, 0).click().perform()
    page.find("#hint-send").click()
    page.wait_for_text("#toast", "Hint given")
    assert math.dist(session.state().estimate.mean[:2], wanted) < 0.8
    page.find("#map").send_keys("0")
    page.wait(lambda: page.pixels_per_m() == pytest.approx(fitted, rel=0.01))


def test_a_phone_needs_no_sideways_scrolling_and_can_pinch(page, server, client):
    add_robot(client.create_session(room(), session_id="W" * 128), "M" * 128)
    page.open(f"http://{server.http}/", width=360, height=740)
    page.wait_for_text("#robots", "MMM")
    assert page.run("return document.documentElement.scrollWidth") == 360
    assert page.run("return document.querySelector('#pause').getBoundingClientRect().bottom") < 740
    fitted = page.pixels_per_m()
    for kind, reach in (("touchStart", 30), ("touchMove", 45), ("touchMove", 60), ("touchEnd", 60)):
        page.driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [
            {"x": 180 + side * reach, "y": 200, "id": side + 1} for side in (-1, 1)]})
    page.wait(lambda: page.pixels_per_m() == pytest.approx(2 * fitted, rel=0.05))


def test_a_server_that_hangs_or_dies_is_not_shown_as_live(page):
    with Server() as first, ac.Client(first.address) as client:
        client.create_session(room(), session_id="before")
        page.open(f"http://{first.http}/")
        page.wait_for_text("#mode", "Searching")
        os.kill(first.process.pid, signal.SIGSTOP)
        try:
            page.wait_for_text("#banner", "Disconnected")
        finally:
            first.process.kill()
    assert page.text("#link") == "Disconnected"
    page.find("#pause").click()
    page.wait_for_text("#toast", "may not have arrived")
    with Server(http=first.http) as second, ac.Client(second.address) as client:
        client.create_session(room(), session_id="after")
        page.wait_for_text("#session-name", "after")
        page.wait(lambda: (page.text("#link"), page.text("#banner")) == ("Live", ""))


def test_another_site_cannot_pause_a_session(page, server, client, tmp_path):
    session = client.create_session(room(), session_id="s")
    site = ThreadingHTTPServer(("127.0.0.1", 0),
                               partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()

    def post_from(origin):
        page.open(f"http://{origin}/")
        page.run("return fetch(arguments[0], {method: 'POST', mode: 'no-cors', body: arguments[1]})"
                 ".then(() => null, () => null)", f"http://{server.http}/view/api/pause",
                 json.dumps({"session_id": "s", "paused": True}))
        return session.state().paused

    with site:
        assert not post_from(f"127.0.0.1:{site.server_port}")
        site.shutdown()
    assert post_from(server.http)


def test_a_viewer_may_look_and_only_an_operator_may_act(page, secure_server, keys):
    def sign_in(role, host):  # A browser keeps one password a host.
        token = quote((keys / role / "token").read_text().strip(), safe="")
        page.open(f"https://{role}:{token}@{secure_server.http.replace('127.0.0.1', host)}/")
        page.wait_for_text("#mode", "Searching")

    with (ac.Client(secure_server.address, credentials=keys / "operator") as operator,
          operator.create_session(room(), session_id="s") as session):
        sign_in("viewer", "127.0.0.1")
        assert "View only" in page.text("#legend") and not page.find("#pause").is_enabled()
        assert page.text("#tools") == ""
        for path in ("pause", "hint", "reset", "target", "zones/add", "zones/remove"):
            assert page.run("return fetch(location.origin + arguments[0], {method: 'POST', body: "
                            "'{}'}).then((answer) => answer.status)", f"/view/api/{path}") == 403
        sign_in("operator", "localhost")
        page.find("#pause").click()
        page.wait(lambda: session.state().paused)


@pytest.mark.parametrize("method, path, body, status", [
    ("GET", "session?id=nowhere", None, 404),
    ("GET", "session?id=%FF%00&scene=x", None, 400),
    ("GET", "pause", None, 405),
    ("POST", "pause", "{", 400),
    ("POST", "zones/add", '{"session_id": "s", "keep_out": {"zones": [{}]}}', 400),
    ("POST", "zones/remove", '{"session_id": "s", "keep_out": {"zones": [{}]}}', 404),
    ("POST", "hint", '{"session_id": "s", "position": {"x_m": "NaN"}}', 400),
])
def test_the_page_s_calls_refuse_bad_input(server, client, method, path, body, status):
    client.create_session(room(), session_id="s")
    connection = HTTPConnection(server.http)
    connection.request(method, f"/view/api/{path}", body)
    assert connection.getresponse().status == status
    connection.close()


def click_at(page, *place):
    page.pointer_on_map(*offset(page, *place)).click().perform()


def test_a_new_map_and_its_layers_are_drawn_and_the_view_stays(page, server, client):
    session = client.create_session(room(), target=IN_A_CORNER, **REPEATABLE)
    page.open(f"http://{server.http}/")
    page.pixels_per_m()
    page.find("#zoom-out").click()
    page.wait(lambda: page.pixels_per_m() < 60)
    scale = page.pixels_per_m()

    def colour(*place):
        return page.map_colour(*offset(page, *place))
    floor = colour(7.3, 2.3)
    assert colour(10.7, 2.3)[2] < floor[2] - 15
    session.update_map(ac.OccupancyGrid(np.zeros((60, 120), np.int8), 0.1),
                       low_obstacles=ac.OccupancyGrid([[100]], 1, (7, 1, 0)),
                       keep_out_mask=ac.OccupancyGrid([[100]], 1, (7, 4, 0)))
    # New floor gets a little of the belief, which only brightens it.
    page.wait(lambda: colour(10.7, 2.3)[2] >= floor[2] - 2, "the map did not grow")
    assert page.pixels_per_m() == scale
    assert colour(7.5, 1.5)[2] > floor[2] + 60 and colour(7.5, 4.5)[0] > floor[0] + 40
    assert "Low or glass" in page.text("#legend") and "Unknown" not in page.text("#legend")


def test_a_session_with_no_map_shows_what_scans_add(page, server, client):
    session = client.create_session(None, unknown_space=ac.UnknownSpace.OPEN, **REPEATABLE)
    page.open(f"http://{server.http}/")
    page.wait_for_text("#legend", "Unknown")
    robot = add_robot(session, pose=(3, 3, 0))
    scan_a_ring(robot, (3, 3, 0), radius_m=2)
    step(robot, (3, 3, 0), time_s=12, observe_only=True)
    page.wait_for_text("#legend", "Added")

    def has_sand_on_the_left():
        left = -2 * page.pixels_per_m()
        return [240, 217, 168] in [page.map_colour(left + nudge, 0) for nudge in range(-24, 24, 4)]
    page.wait(has_sand_on_the_left)


def test_a_click_follows_a_person_and_a_button_the_one_in_front(page, server, client):
    session, result = two_people(client)
    [other] = result.people.bystanders
    page.open(f"http://{server.http}/")
    page.wait_for_text("#identity", f"sure that #{result.people.target_track_id} is the target")
    assert page.text("#people .name") == f"#{other.track_id}"
    click_at(page, *ASIDE)
    assert f"Follow #{other.track_id}?" in page.text("#hint")
    assert math.dist(session.state().estimate.mean[:2], AHEAD) < 0.5
    page.find("#hint-send").click()
    page.wait_for_text("#identity", f"#{other.track_id} ")
    assert math.dist(session.state().estimate.mean[:2], ASIDE) < 0.5
    page.find("#robots .ahead").click()
    page.wait(lambda: math.dist(session.state().estimate.mean[:2], AHEAD) < 0.5)


def test_zones_are_drawn_and_removed_and_the_mask_stays(page, server, client):
    kept = [(1.00004, 1), (2, 1), (2, 2)]
    session = client.create_session(room(), keep_out_zones=[kept],
                                    keep_out_mask=ac.OccupancyGrid([[100]], 1, (1, 4, 0)))
    page.open(f"http://{server.http}/")
    page.wait_for_text("#tools", "Keep out")
    page.find("#tool-zone").click()
    corners = [(6, 3), (9, 3), (9, 5), (6, 5)]
    for corner in corners[:2] + [(3, 3)]:
        assert not page.find("#draft-send").is_enabled()
        click_at(page, *corner)
    page.find("#draft-undo").click()
    for corner in corners[2:]:
        click_at(page, *corner)
    page.find("#draft-send").click()
    page.wait_for_text("#toast", "Zone added")
    views = session.watch(0.05)
    view = next(view for view in views if len(view.keep_out_zones) == 2)
    assert np.allclose(view.keep_out_zones[1], corners, atol=0.05)

    page.find("#tool-zone").click()
    click_at(page, 1.8, 1.2)
    page.find("#hint-send").click()
    page.wait_for_text("#toast", "Zone removed")
    view = next(view for view in views if len(view.keep_out_zones) == 1)
    assert np.allclose(view.keep_out_zones[0], corners, atol=0.05)
    assert view.keep_out_mask.cells.tolist() == [[100]]


def test_a_prior_is_painted_and_the_belief_reset(page, server, client):
    session = client.create_session(room(), target=IN_A_CORNER, **REPEATABLE)
    page.open(f"http://{server.http}/")
    page.wait_for_text("#tools", "Reset belief")
    page.find("#tool-prior").click()
    page.pointer_on_map(*offset(page, 6, 5)).click_and_hold().move_by_offset(
        round(3 * page.pixels_per_m()), 0).release().perform()
    assert page.text("#draft-send") == "Reset to this"
    page.find("#draft-send").click()
    page.wait_for_text("#toast", "Belief reset")
    estimate = session.state().estimate
    assert math.dist(estimate.mean[:2], (7.5, 5)) < 0.4
    assert estimate.covariance_m2[0, 0] > 0.5 > 3 * estimate.covariance_m2[1, 1]

    page.find("#tool-prior").click()
    assert page.text("#draft-send") == "Reset to anywhere"
    page.find("#draft-send").click()
    page.wait(lambda: session.state().estimate.covariance_m2[0, 0] > 5)


def test_a_recording_is_scrubbed_through_and_planned_again(page, tmp_path):
    with Server("--record", tmp_path) as recorder, ac.Client(recorder.address) as client:
        session = client.create_session(room(), session_id=MARKUP, **REPEATABLE)
        robot = add_robot(session, MARKUP, (1, 5, 0))
        for tick in range(24):
            if tick == 20:
                session.pause()
            step(robot, (1, 5, 0), [(3, 0)] if tick < 6 else [], time_s=tick / 2)
    [path] = tmp_path.iterdir()
    with Server("--replay", path) as replay:
        page.open(f"http://{replay.http}/#t=2")
        page.wait_for_text("#clock", "0:02.0 / 0:11.5")
        assert (page.text("#mode"), page.text("#recording-name")) == ("Tracking", MARKUP)
        assert page.text("#pause, #tools, #follow, #banner") == ""
        assert page.text("#timeline li") and page.text("#costs li")

        page.find("#again-distance").send_keys("1.5\n")
        page.wait_for_text("#again-planned", "m/s")
        assert "m/s" in page.text("#again-recorded") and "Planned again" in page.text("#legend")

        assert "last seen at 0:02.5" in page.text("#incidents")
        assert f"{MARKUP}, 1.5 s" in page.text("#incidents")
        page.find("#incidents button").click()
        page.wait_for_text("#mode", "Lost")
        assert page.text("#again-result") == ""
        page.find("#time").send_keys(Keys.HOME, Keys.RIGHT)
        page.wait_for_text("#clock", "0:00.1 /")
        Select(page.find("#speed")).select_by_value("16")
        page.find("#play").click()
        page.wait_for_text("#mode", "Paused")
        page.wait_for_text("#play", "Play")
        assert page.run("return document.images.length") == 1  # The logo.
