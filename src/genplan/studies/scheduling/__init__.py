"""Sharing load and reserve between thermal units and wind farms, period by period."""
