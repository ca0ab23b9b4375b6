"""The planning questions that genplan answers, one folder each."""
