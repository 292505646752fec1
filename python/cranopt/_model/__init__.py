"""What a network is: its elements, radio, gains, names and links."""
