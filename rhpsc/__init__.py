"""Real-time optimal control of wave energy converters. docs/architecture.md says what is public."""

from rhpsc import compiled  # noqa: F401  (before any module that it may replace)

__version__ = "0.5.0"
