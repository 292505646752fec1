"""Checks the radio presets against simulators. See docs/validation.md and docs/accuracy.md."""
