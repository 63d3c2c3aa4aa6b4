"""Importing this starts numba, so that the workers that are forked afterwards need not each do so."""

import numpy as np

from geodist import streams

streams.fill_uniforms(np.zeros(1, np.uint64), 0, np.zeros((1, 1)))
