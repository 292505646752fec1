"""A quick RAN that reports and obeys as a real one does, to judge the controller in a loop."""
