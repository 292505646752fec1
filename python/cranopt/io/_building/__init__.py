"""Stage 3 of reading: from gains and element tables to a network."""
