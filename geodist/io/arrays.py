"""Named arrays that one task leaves for another, as NumPy's own `.npz`. Nothing is pickled."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np


def encode(arrays: Mapping[str, Any]) -> bytes:
    np.savez(content := io.BytesIO(), allow_pickle=False, **arrays)
    return content.getvalue()


def decode(content: bytes) -> dict[str, np.ndarray]:
    with np.load(io.BytesIO(content)) as stored:
        return dict(stored)
