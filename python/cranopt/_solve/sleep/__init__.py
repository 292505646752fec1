"""Which RRHs sleep: in one period, and over a day."""
