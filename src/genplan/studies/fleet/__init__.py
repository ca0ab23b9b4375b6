"""Which plants to build, refurbish or retire, by region and year."""
