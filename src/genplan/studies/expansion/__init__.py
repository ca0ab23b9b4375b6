"""Least-cost generation expansion with probabilistic costing."""
