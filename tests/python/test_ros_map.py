import io
import json
import random
import warnings

import images
import numpy as np
import pytest
from aspire_client import MapError, MapWarning, load_map, load_mask
from PIL import Image
from programs import ROOT, aspire

pytestmark = pytest.mark.filterwarnings("ignore::aspire_client.MapWarning")

SHARED_MAPS = ROOT.parent / "shared/data/maps"
PUBLISHED_COUNTS = {
    "nav2_depot/depot.yaml": (179481, 5947, 0),
    "nav2_warehouse/warehouse.yaml": (1422292, 30951, 230801),
    "nav2_testmap/testmap.yaml": (71, 29, 0),
    "ros1_testmap/testmap.yaml": (71, 29, 0),
    "ros1_testmap/testmap2.yaml": (88, 56, 0),
    "tb3_world/map.yaml": (7939, 795, 138722),
    "aws_small_house/map.yaml": (63021, 3442, 183537),
    "willow/willow-2010-02-18-0.10.yaml": (109207, 544, 234377),
    "f1tenth_stata_basement/stata_basement.yaml": (310278, 18384, 1920338),
    "wheeltec_chair/WHEELTEC.yaml": (151060, 5550, 599255),
    "wheeltec_ros2/WHEELTEC.yaml": (501643, 4213, 0),
}
KEYS = {"image": "map.img", "resolution": "5e-2", "origin": "[1, -2, 0.5]", "negate": "0",
        "occupied_thresh": "0.65", "free_thresh": "0.196"}
# Every grey level, starting with one that looks like the end of a PGM header.
GREYS = np.roll(np.arange(256, dtype=np.uint8), -10).reshape(8, 32)
TRINARY = np.select([GREYS <= 89, GREYS <= 205], [100, -1], 0)[::-1]
P5 = b"P5\n# CREATOR: map_saver\n32 8\n255\n" + GREYS.tobytes()


def encoded(image, kind="PNG", **options):
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return buffer.getvalue()


def with_palette():
    image = Image.fromarray(255 - GREYS, "P")
    image.putpalette(np.repeat(np.arange(255, -1, -1), 3).tolist())
    return image


IMAGES = {
    "P5": P5,
    "P5 with CRLF": b"P5\r\n32 8\r\n255\r\n" + GREYS.tobytes(),
    "P5 of 16 bits": b"P5 32 8 65535\n" + (GREYS.astype(int) * 257).astype(">u2").tobytes(),
    "P2": b"P2 32 #wide\n8 255\n" + " ".join(map(str, GREYS.flat)).encode(),
    "P6": b"P6 32 8 255\n" + GREYS.repeat(3).tobytes(),
    "PNG of 16 bits": encoded(Image.fromarray(GREYS.astype(np.uint16) * 257)),
    "palette PNG": encoded(with_palette()),
    "palette BMP": encoded(with_palette(), "BMP"),
    "RGB BMP": encoded(Image.fromarray(GREYS).convert("RGB"), "BMP"),
    **{f"{mode} PNG": encoded(Image.fromarray(GREYS).convert(mode))
       for mode in ("L", "LA", "RGB", "RGBA")},
}


def yaml_text(**changes):
    return "".join(f"{key}: {value}\n" for key, value in {**KEYS, **changes}.items() if value)


def write_map(folder, data=P5, text=None, **changes):
    (folder / "map.img").write_bytes(data)
    (folder / "map.yaml").write_bytes(yaml_text(**changes).encode() if text is None else text)
    return folder / "map.yaml"


def counts(cells):
    return (cells == 0).sum(), (cells > 0).sum(), (cells < 0).sum()


def load_as_the_command_does(path):
    grid = load_map(path)
    info = json.loads(aspire("map", "info", path, "--json").stdout)
    assert (info["height"], info["width"]) == grid.cells.shape
    assert (info["free"], info["occupied"], info["unknown"]) == counts(grid.cells)
    assert info["resolution_m"] == grid.resolution_m
    return grid


@pytest.mark.skipif(not SHARED_MAPS.exists(), reason="the public maps are absent")
@pytest.mark.parametrize("name", PUBLISHED_COUNTS)
def test_public_maps_have_their_published_counts(name):
    assert counts(load_as_the_command_does(SHARED_MAPS / name).cells) == PUBLISHED_COUNTS[name]


@pytest.mark.parametrize("kind", IMAGES)
def test_every_format_gives_the_same_cells(tmp_path, kind):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        grid = load_as_the_command_does(write_map(tmp_path, IMAGES[kind]))
    assert np.array_equal(grid.cells, TRINARY)
    assert (grid.resolution_m, grid.origin) == (0.05, (1, -2, 0.5))


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize("progressive", [False, True])
def test_a_jpeg_gives_its_walls(tmp_path, mode, progressive):
    room = np.zeros((30, 45), np.uint8)
    room[2:-3, 1:-2] = 254
    room[5:9, 11:30] = 0
    data = encoded(Image.fromarray(room).convert(mode), "JPEG", quality=90, progressive=progressive)
    grid = load_as_the_command_does(write_map(tmp_path, data))
    assert np.array_equal(grid.cells[::-1], np.where(room, 0, 100))


@pytest.mark.parametrize("changes, cell_for_grey", [
    ({"negate": "true"}, {0: 0, 49: 0, 50: -1, 166: 100}),
    ({"negate": "1"}, {0: 0, 255: 100}),
    ({"mode": "Scale"}, {89: 100, 90: 98, 150: 47, 205: 1, 206: 0}),
    ({"mode": "raw", "negate": "1"}, {0: 0, 42: 42, 100: 100, 101: -1, 255: -1}),
])
def test_modes_and_negation(tmp_path, changes, cell_for_grey):
    cells = load_as_the_command_does(write_map(tmp_path, **changes)).cells[::-1]
    assert {grey: cells[GREYS == grey][0] for grey in cell_for_grey} == cell_for_grey


def test_colours_are_averaged_and_transparency_is_unknown(tmp_path):
    pixels = np.random.default_rng(1).integers(0, 256, (40, 40, 4), np.uint8)
    pixels[:30, :, 3] = 255
    cells = load_as_the_command_does(write_map(tmp_path, encoded(Image.fromarray(pixels)))).cells
    assert (cells[::-1][pixels[..., 3] < 255] == -1).all()


@pytest.mark.parametrize("kind", images.NOISE)
def test_both_loaders_read_every_depth_and_transparency_alike(tmp_path, kind):
    for free, occupied in ((0.196, 0.65), (0.33, 0.5), (0.41, 0.77)):
        path = write_map(tmp_path, images.NOISE[kind], free_thresh=free, occupied_thresh=occupied)
        assert len(np.unique(load_as_the_command_does(path).cells)) > 1


def test_the_one_image_that_only_the_command_reads_is_refused(tmp_path):
    with pytest.raises(MapError, match="16-bit PNG with a transparent colour"):
        load_map(write_map(tmp_path, images.png(colour_type=2, depth=16, keyed=True)))


@pytest.mark.parametrize("text", [
    ("a: &a {negate: 0, free_thresh: 0.5}\nb: &b {<<: *a, mode: trinary}\n"
     "<<: [*b, {mode: raw}]\n" + yaml_text(negate=None)).encode(),
    yaml_text().encode("utf-8-sig"),
    yaml_text().replace("\n", "\r\n").encode(),
    yaml_text().replace(": ", ":\t").encode(),
    yaml_text().encode("utf-16"),
    yaml_text().encode("utf-16-be"),
    ("# \u5730\u56fe \u807f\n" + yaml_text()).encode("gbk"),
    yaml_text(image="\u5730\u56fe.pgm").encode("utf-16"),
    yaml_text(image='"\\u5730\u56fe.pgm"', resolution='"0.05"', other="[1, {a: 2}]").encode(),
])
def test_yaml_reads_the_same_however_it_was_saved(tmp_path, text):
    (tmp_path / "\u5730\u56fe.pgm").write_bytes(P5)
    assert np.array_equal(load_as_the_command_does(write_map(tmp_path, text=text)).cells, TRINARY)


@pytest.mark.parametrize("changes, notice", [
    ({"image": "/home/somebody/maps/map.img"}, r"map.yaml:1: there is no image at"),
    ({"image": r"C:\maps\map.img"}, r"map.yaml:1: there is no image at"),
    ({"origin": "[1, 2, -nan]"}, r"map.yaml:3: the origin's yaw is not a number"),
    ({"free_thresh": "0.25"}, r"reads grey 205.*grey_is_unknown"),
])
def test_what_is_assumed_gives_a_warning(tmp_path, changes, notice):
    with pytest.warns(MapWarning, match=notice):
        assert np.isfinite(load_as_the_command_does(write_map(tmp_path, **changes)).origin).all()


def test_a_mask_blocks_only_its_fully_occupied_cells(tmp_path):
    with pytest.warns(MapWarning, match="116 cells have a cost from 1 to 99"):
        mask = load_mask(write_map(tmp_path, mode="scale"))
    assert np.array_equal(mask.cells, np.where(TRINARY == 100, 100, 0))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert counts(load_mask(write_map(tmp_path, free_thresh="0.25")).cells) == (166, 90, 0)


def test_grey_can_be_kept_unknown(tmp_path):
    cells = load_map(write_map(tmp_path, free_thresh="0.25"), grey_is_unknown=True).cells[::-1]
    assert [cells[GREYS == grey][0] for grey in (204, 205)] == [0, -1]


@pytest.mark.parametrize("arguments, message", [
    ({"negate": None}, "negate is missing"),
    ({"resolution": "0"}, r"map.yaml:2: resolution is '0'; it must be a number from 0.0001"),
    ({"origin": "[nan, 0, 0]"}, "origin is a list of 3; it must be three finite numbers"),
    ({"free_thresh": "0.7"}, "must not exceed occupied_thresh"),
    ({"mode": "binary"}, "trinary, scale or raw"),
    ({"image": "other.pgm"}, "no such file"),
    ({"image": r'"C:\maps\map.img"'}, "single quotes"),
    ({"text": (yaml_text() + "negate: 1\n").encode()}, "stands twice"),
    ({"text": b""}, "key: value"),
    ({"\tmode": "raw"}, "map.yaml:7: the line is indented with a tab"),
    ({"text": yaml_text().replace(": ", ":\xa0").encode()}, "map.yaml:1: .* no-break"),
    ({"text": yaml_text().replace(":", "\uff1a").encode()}, "map.yaml:1: .* full-width colon"),
    ({"text": f"```yaml\n{yaml_text()}```".encode()}, "map.yaml:1: this is a Markdown fence"),
    ({"<<": "1"}, "an alias of a mapping"),
    ({"a": "&a {<<: *a}", "<<": "*a"}, "merges are nested too deeply"),
    ({"data": images.bmp(8, compression=1)}, "compressed, 16-bit or OS/2 BMP"),
    ({"data": images.bmp(16)}, "compressed, 16-bit or OS/2 BMP"),
    ({"data": images.bmp(8, header_size=12)}, "compressed, 16-bit or OS/2 BMP"),
    ({"text": b"a:\n" + b"- " * 5000}, "nested too deeply"),
    ({"text": b"#" * 300_000}, "larger than the limit"),
    ({"data": P5[:-1]}, "map.img: the image is cut short"),
    ({"data": b"P5 99999 99999 255\n"}, "99999 x 99999"),
    ({"data": b"P2 1 1 255 256"}, "not a number from 0 to 255"),
    ({"data": IMAGES["L PNG"][:-20]}, "damaged"),
    ({"data": IMAGES["RGB BMP"][:-20]}, "damaged"),
    ({"data": b"GIF89a"}, "not a PGM, PNG, BMP or JPEG"),
    ({"data": encoded(Image.fromarray(GREYS), "JPEG")[:-20]}, "cut short"),
])
def test_both_loaders_refuse_bad_files(tmp_path, arguments, message):
    path = write_map(tmp_path, **arguments)
    with pytest.raises(MapError, match=message):
        load_map(path)
    assert aspire("map", "info", path).returncode == 2


def test_damaged_files_load_or_raise_map_error(tmp_path):
    luck = random.Random(1)

    def damaged(data):
        start = luck.randrange(min(len(data), 120))
        noise = images.random_bytes(luck, luck.randrange(3))
        return data[:start] + noise + data[start + luck.randrange(3):]

    refused = 0
    for _ in range(300):
        for files in ({"data": damaged(luck.choice(list(IMAGES.values())))},
                      {"text": damaged(yaml_text().encode())}):
            try:
                load_map(write_map(tmp_path, **files))
            except MapError:
                refused += 1
    assert 200 < refused < 600
