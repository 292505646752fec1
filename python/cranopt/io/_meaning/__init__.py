"""Stage 2 of reading: what headers, units and names mean, as gains and element tables."""
