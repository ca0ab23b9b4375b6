"""Reading files into typed rows, with errors that name the cell, and writing tables."""
