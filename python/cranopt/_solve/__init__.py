"""From a user's arguments to a solved problem."""
