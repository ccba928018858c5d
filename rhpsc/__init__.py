"""Real-time optimal control of wave energy converters. docs/architecture.md says what is public."""

__version__ = "0.1.0"
