"""What an `Observer` does with a RAN's records: check them, and keep what they say."""
