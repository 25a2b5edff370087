"""Decodes a map's image to grey levels, by the rules of clients/cpp/files/grey_image.cc."""

from __future__ import annotations

import io
import re
import struct
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
from PIL import Image

from .errors import MapError

MOST_PIXELS = 100_000_000
_PNG_GREY, _PNG_RGB = 0, 2
_BMP_PLAIN, _BMP_BIT_FIELDS = 0, 3
_CUT_SHORT = "the image is cut short"
_COMMENT = re.compile(rb"#[^\r\n]*")
_HEADER_NUMBER = re.compile(rb"(?:\s|#[^\r\n]*[\r\n])*(\d{1,10})(?:#[^\r\n]*)?")


class GreyImage(NamedTuple):
    grey: npt.NDArray[np.uint8]  # Top row first.
    transparent: npt.NDArray[np.bool_] | None = None


def decode(data: bytes) -> GreyImage:
    if data.startswith((b"P2", b"P3", b"P5", b"P6")):
        return _decode_netpbm(data)
    if data.startswith(b"\x89PNG\r\n\x1a\n"):
        return _decode_png(data)
    if data.startswith(b"BM"):
        return _decode_bmp(data)
    if data.startswith(b"\xff\xd8\xff"):
        return _decode_with_pillow(data)
    raise MapError("is not a PGM, PNG, BMP or JPEG image")


def _check_size(width: int, height: int) -> None:
    if not 0 < width * height <= MOST_PIXELS:
        raise MapError(
            f"the image is {width} x {height}; it must have from 1 to {MOST_PIXELS} pixels")


def _grey_levels(samples: npt.NDArray[Any], white: int) -> npt.NDArray[np.uint8]:
    """The plain mean of the channels along the last axis, from 0 to 255."""
    full = white * samples.shape[-1]
    total: npt.NDArray[np.uint32] = samples.sum(axis=-1, dtype=np.uint32)
    return ((255 * total + full // 2) // full).astype(np.uint8)


def _netpbm_header(data: bytes) -> tuple[int, int, int, bytes]:
    numbers: list[int] = []
    end = 2
    while len(numbers) < 3 and (match := _HEADER_NUMBER.match(data, end, 1 << 16)):
        numbers.append(int(match[1]))
        end = match.end()
    if len(numbers) < 3 or not 1 <= numbers[2] <= 65535:
        raise MapError(
            "the PGM header must give a width, a height, and a largest value from 1 to 65535")
    return numbers[0], numbers[1], numbers[2], data[end:]


def _decode_netpbm(data: bytes) -> GreyImage:
    width, height, white, rest = _netpbm_header(data)
    _check_size(width, height)
    channels = 3 if data[1] in b"36" else 1
    count = width * height * channels
    bad_pixel = MapError(f"a pixel is not a number from 0 to {white}")
    samples: npt.NDArray[Any]
    if data[1] in b"23":
        words = _COMMENT.sub(b"", rest).split(maxsplit=count)[:count]
        if len(words) < count:
            raise MapError(_CUT_SHORT)
        try:
            samples = np.fromiter(map(int, words), np.int64, count)
        except (ValueError, OverflowError):
            raise bad_pixel from None
    else:
        sample = np.dtype(">u2" if white > 255 else "u1")
        length = count * sample.itemsize
        if len(rest) <= length:
            raise MapError(_CUT_SHORT)
        # One byte ends the header, and the first pixel may look like another. CRLF shows in the
        # length.
        start = 2 if rest.startswith(b"\r\n") and len(rest) > length + 1 else 1
        samples = np.frombuffer(rest, sample, count, start)
    if samples.min() < 0 or samples.max() > white:
        raise bad_pixel
    return GreyImage(_grey_levels(samples.reshape(height, width, channels), white))


def _decode_png(data: bytes) -> GreyImage:
    image = _decode_with_pillow(data)
    depth, colour_type = data[24:26]
    key = _png_chunk(data, b"tRNS")
    # Pillow compares the transparent colour with samples that it has already scaled to 8 bits.
    if key and colour_type == _PNG_RGB and depth == 16:
        raise MapError("is a 16-bit PNG with a transparent colour; save it again with 8 bits")
    if key and colour_type == _PNG_GREY and depth < 8:
        return GreyImage(image.grey, image.grey == key[-1] * 255 // (2 ** depth - 1))
    return image


def _png_chunk(data: bytes, kind: bytes) -> bytes:
    start = 8
    while start < len(data):
        end = start + 8 + int.from_bytes(data[start:start + 4], "big")
        if data[start + 4:start + 8] == kind:
            return data[start + 8:end]
        start = end + 4
    return b""


def _decode_bmp(data: bytes) -> GreyImage:
    if len(data) < 34:
        raise MapError(_CUT_SHORT)
    start, header_size, _, height, _, bits, compression = struct.unpack_from("<IIiiHHI", data, 10)
    if header_size < 40 or bits == 16 or compression not in (_BMP_PLAIN, _BMP_BIT_FIELDS):
        raise MapError("is a compressed, 16-bit or OS/2 BMP; save it again as PNG or PGM")
    image = _decode_with_pillow(data)
    if bits != 32 or compression != _BMP_PLAIN:
        return image
    # Pillow skips the fourth byte, which is alpha unless it is 0 throughout.
    fourths = data[start + 3:start + 4 * image.grey.size:4]
    if len(fourths) < image.grey.size:
        raise MapError(_CUT_SHORT)
    alpha = np.frombuffer(fourths, np.uint8).reshape(image.grey.shape)[::-1 if height > 0 else 1]
    return GreyImage(image.grey, alpha != 255 if alpha.any() else None)


def _decode_with_pillow(data: bytes) -> GreyImage:
    try:
        # Only verify() reads every checksum, and it uses the image up.
        Image.open(io.BytesIO(data)).verify()
        image = Image.open(io.BytesIO(data))
        _check_size(image.width, image.height)
        if image.mode.startswith("I"):  # 16-bit grey, which convert() would clip.
            samples = np.asarray(image)
            return GreyImage(_grey_levels(samples[..., np.newaxis], 65535),
                             samples == image.info.get("transparency", -1))
        pixels = np.asarray(image.convert("RGBA"))
    except MapError:
        raise
    except (OSError, SyntaxError, ValueError, IndexError, Image.DecompressionBombError) as error:
        raise MapError("the image is damaged, cut short or too large") from error
    return GreyImage(_grey_levels(pixels[..., :3], 255), pixels[..., 3] != 255)
