"""The HTML page, and the wording of numbers. It knows nothing of any study."""
