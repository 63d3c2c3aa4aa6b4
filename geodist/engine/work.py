"""The released name of `spec.StageSpec`."""

from geodist.engine.spec import StageSpec as Work

__all__ = ["Work"]
