"""What the studies share: probabilistic costing, wind, power flow and finance."""
