"""Where on a feeder to connect generators, and how large."""
