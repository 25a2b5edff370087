"""Images of noise, in the kinds of PNG and BMP that Pillow cannot write."""

import random
import struct
import zlib

SIDE = 32
PNG_DEPTHS = {0: (1, 2, 4, 8, 16), 2: (8, 16), 3: (2, 4, 8), 4: (8, 16), 6: (8, 16)}
PNG_CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}


def random_bytes(luck, count):
    """As Random.randbytes, which Python 3.8 lacks."""
    return luck.getrandbits(8 * count).to_bytes(count, "little") if count else b""


def png(colour_type, depth, keyed=False):
    luck = random.Random(1)
    white, channels = 2 ** depth - 1, PNG_CHANNELS[colour_type]
    key = [luck.randint(1, white) for _ in range(channels)]

    def pixel_bits():
        samples = [*key] if luck.random() < 0.1 else [luck.randint(0, white) for _ in key]
        if colour_type in (4, 6):
            samples[-1] = luck.choice([white, white, white - 1, 0])
        return "".join(f"{sample:0{depth}b}" for sample in samples)

    def row():
        bits = "".join(pixel_bits() for _ in range(SIDE))
        return b"\0" + int(bits, 2).to_bytes(len(bits) // 8, "big")

    chunks = {b"IHDR": struct.pack(">IIBB3x", SIDE, SIDE, depth, colour_type)}
    if colour_type == 3:
        chunks[b"PLTE"] = bytes(255 * (i // 3) // white for i in range(3 * 2 ** depth))
    if keyed:
        chunks[b"tRNS"] = b"\xff\x80" if colour_type == 3 else struct.pack(f">{channels}H", *key)
    chunks.update({b"IDAT": zlib.compress(b"".join(row() for _ in range(SIDE))), b"IEND": b""})
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items())


def bmp(bits, compression=0, header_size=40, alphas=(), top_first=False):
    luck = random.Random(1)
    pixels = bytearray(random_bytes(luck, SIDE * SIDE * bits // 8))
    if alphas:
        pixels[3::4] = luck.choices(alphas, k=SIDE * SIDE)
    header = struct.pack("<IiiHHI20x4I", header_size, SIDE, -SIDE if top_first else SIDE, 1, bits,
                         compression, 0xFF0000, 0xFF00, 0xFF, 0xFF000000)
    header = header.ljust(header_size, b"\0")[:header_size]
    if bits <= 8:
        header += random_bytes(luck, 4 * 2 ** bits - 8) + b"\0\0\0\0\xff\xff\xff\0"
    start = 14 + len(header)
    return b"BM" + struct.pack("<I4xI", start + len(pixels), start) + header + pixels


NOISE = {
    **{f"PNG type {colour_type}, {depth} bits, keyed {keyed}": png(colour_type, depth, keyed)
       for colour_type, depths in PNG_DEPTHS.items() for depth in depths for keyed in (False, True)
       if not keyed or (colour_type < 4 and (colour_type, depth) != (2, 16))},
    **{f"BMP of {bits} bits": bmp(bits) for bits in (1, 4, 8, 24)},
    "BMP with a spare byte": bmp(32, alphas=[0]),
    "BMP with alpha in the spare byte": bmp(32, alphas=[0, 255]),
    "BMP with alpha, top row first": bmp(32, alphas=[9, 255], top_first=True),
    "BMP with bit fields": bmp(32, compression=3, header_size=124, alphas=[0, 255]),
}
