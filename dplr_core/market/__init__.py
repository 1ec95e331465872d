"""Prices, lost opportunity and settlement of a checked schedule."""

from typing import Literal

Pricing = Literal["lmp", "convex-hull"]
"""The duals of the dispatch with the commitment fixed, or the multipliers of the convex-hull relaxation."""
