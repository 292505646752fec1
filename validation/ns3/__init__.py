"""`Radio.lte` against ns-3."""
