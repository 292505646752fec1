"""Stage 1 of reading: from bytes to rows of text or to named arrays."""
