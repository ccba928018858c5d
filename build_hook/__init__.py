"""Compiles the marked modules when the package is built. docs/architecture.md has the rules."""
