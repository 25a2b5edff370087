"""Loads the maps of ROS's map_server and Nav2, cell for cell as the `aspire` command does."""

from __future__ import annotations

import os
import re
import warnings
from pathlib import Path

import numpy as np
import numpy.typing as npt
import yaml

from . import _images
from ._files import read_file
from ._map_yaml import MapYaml, number_of, text_of
from .errors import MapError, MapWarning
from .geometry import Pose
from .grid import FREE, OCCUPIED, UNKNOWN, OccupancyGrid

_REQUIRED_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_UNEXPLORED_GREY = 205
_MOST_IMAGE_BYTES = 512 << 20


def load_map(yaml_path: str | os.PathLike[str], *, grey_is_unknown: bool = False) -> OccupancyGrid:
    """Reads a map's YAML file and its PGM, PNG, BMP or JPEG image.

    Raises MapError if it cannot, and gives a MapWarning for each thing that it had to assume.
    `grey_is_unknown` keeps grey 205 unknown where the file's thresholds would make it free.
    """
    grid, notices = _read(Path(yaml_path), grey_is_unknown, is_mask=False)
    for notice in notices:
        warnings.warn(notice, MapWarning, stacklevel=2)
    return grid


def load_mask(yaml_path: str | os.PathLike[str]) -> OccupancyGrid:
    """Reads a file of the same format as a layer: a Nav2 keep-out mask, or low obstacles.

    Cells are 100 or 0. As in Nav2, only fully occupied ones count; lesser costs give a MapWarning.
    """
    grid, notices = _read(Path(yaml_path), grey_is_unknown=False, is_mask=True)
    if graded := np.count_nonzero((grid.cells > FREE) & (grid.cells < OCCUPIED)):
        notices.append(f"{yaml_path}: {graded} cells have a cost from 1 to 99, and are left open; "
                       "only fully occupied cells block")
    for notice in notices:
        warnings.warn(notice, MapWarning, stacklevel=2)
    return OccupancyGrid(grid.cells == OCCUPIED, grid.resolution_m, grid.origin)


def _read(path: Path, grey_is_unknown: bool, is_mask: bool) -> tuple[OccupancyGrid, list[str]]:
    file = MapYaml(path)
    for key in _REQUIRED_KEYS:
        if key not in file.values:
            raise MapError(
                f"{file.path}: {key} is missing; a ROS map gives {', '.join(_REQUIRED_KEYS)}")
    notices: list[str] = []
    image_path = _image_path(file, notices)
    resolution_m = file.number("resolution", 1e-4, 100)
    origin = _origin(file, notices)
    mode = _mode(file)
    cell_for_grey = _cell_for_grey(file, mode)
    if grey_is_unknown:
        cell_for_grey[_UNEXPLORED_GREY] = UNKNOWN

    data = read_file(image_path, _MOST_IMAGE_BYTES, MapError)
    try:
        image = _images.decode(data)
    except MapError as error:
        raise MapError(f"{image_path}: {error}") from error.__cause__
    cells = cell_for_grey[image.grey]
    if image.transparent is not None and mode != "raw":
        cells[image.transparent] = UNKNOWN

    freed = np.count_nonzero((image.grey == _UNEXPLORED_GREY) & (cells == FREE))
    if freed and not is_mask:
        notices.append(
            f"{file.path}: free_thresh {text_of(file.values['free_thresh'])} reads grey 205, which "
            f"map savers write for unexplored space, as free: {freed} cells, "
            f"{freed / cells.size:.0%} of the map. To keep robots out of them, set free_thresh to "
            "0.196 or pass grey_is_unknown=True")
    return OccupancyGrid(cells[::-1], resolution_m, origin), notices


def _image_path(file: MapYaml, notices: list[str]) -> Path:
    written = text_of(file.values["image"])
    folder = file.path.parent
    if os.path.isfile(folder / written):
        return folder / written
    portable = Path(written.replace("\\", "/"))
    for found in (folder / portable, folder / portable.name):
        if os.path.isfile(found):
            notices.append(
                f'{file.place_of("image")}: there is no image at "{written}"; using {found}')
            return found
    file.refuse("image", "there is no such file, nor one of that name beside the YAML file")


def _origin(file: MapYaml, notices: list[str]) -> Pose:
    node = file.values["origin"]
    if isinstance(node, yaml.SequenceNode) and len(node.value) == 3:
        x_m, y_m, yaw_rad = map(number_of, node.value)
        if re.sub(r"[-.]|\(ind\)", "", text_of(node.value[2]).lower()) == "nan":
            notices.append(f"{file.place_of('origin')}: the origin's yaw is not a number, as some "
                           "map savers write; using 0")
            yaw_rad = 0.0
        if x_m is not None and y_m is not None and yaw_rad is not None:
            return Pose(x_m, y_m, yaw_rad)
    file.refuse("origin", "it must be three finite numbers, [x, y, yaw]")


def _mode(file: MapYaml) -> str:
    mode = text_of(file.values["mode"]).lower() if "mode" in file.values else "trinary"
    if mode not in ("trinary", "scale", "raw"):
        file.refuse("mode", "it must be trinary, scale or raw")
    return mode


def _negate(file: MapYaml) -> bool:
    node = file.values["negate"]
    value = _BOOLEANS.get(text_of(node).lower(), number_of(node))
    if value is None:
        file.refuse("negate", "it must be 0, 1, true or false")
    return bool(value)


def _cell_for_grey(file: MapYaml, mode: str) -> npt.NDArray[np.int8]:
    grey = np.arange(256)
    occupancy = (grey if _negate(file) else 255 - grey) / 255
    occupied_above = file.number("occupied_thresh", 0, 1)
    free_below = file.number("free_thresh", 0, 1)
    if free_below > occupied_above:
        file.refuse("free_thresh", "it must not exceed occupied_thresh")
    if mode == "raw":
        return np.where(grey <= OCCUPIED, grey, UNKNOWN).astype(np.int8)
    scaled = 1 + 98 * (occupancy - free_below) / max(occupied_above - free_below, 1e-9)
    cells = np.where(mode == "scale", scaled, UNKNOWN)
    cells[occupancy > occupied_above] = OCCUPIED
    cells[occupancy < free_below] = FREE
    return cells.astype(np.int8)
