"""Checks `Radio.lte` against the LTE module of ns-3. See docs/validation.md."""
