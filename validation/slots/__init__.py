"""The antenna presets against a slot-level simulator."""
