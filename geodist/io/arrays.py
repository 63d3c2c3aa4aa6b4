"""Named arrays that one task leaves for another: a line of JSON, and then their bytes.

NumPy's `.npz` does the same ten times slower, because it checksums and parses every member.
"""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

_ALIGNMENT = 64
_ZSTANDARD = b"\x28\xb5\x2f\xfd"


def encode(arrays: Mapping[str, Any], *, compressed: bool = False) -> bytes:
    if compressed:
        return pa.compress(encode(arrays), "zstd", asbytes=True)
    plain = {name: np.asarray(values) for name, values in arrays.items()}
    if objects := [name for name, values in plain.items() if values.dtype.hasobject]:
        raise TypeError(f"{objects[0]} holds Python objects")
    header = json.dumps({name: (values.dtype.str, values.shape) for name, values in plain.items()}).encode() + b"\n"
    parts = [header, *(values.tobytes() for values in plain.values())]
    return b"".join(piece for part in parts for piece in (part, bytes(-len(part) % _ALIGNMENT)))


def decode(content: bytes) -> dict[str, np.ndarray]:
    if content.startswith(_ZSTANDARD):
        content = pa.input_stream(pa.py_buffer(content), compression="zstd").read()
    buffer, offset = bytearray(content), content.index(b"\n") + 1
    arrays = {}
    for name, (dtype, shape) in json.loads(content[:offset]).items():
        offset += -offset % _ALIGNMENT
        arrays[name] = np.frombuffer(buffer, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes
    return arrays
