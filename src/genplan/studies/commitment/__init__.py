"""Which thermal units run in which hour, for most profit or least cost."""
