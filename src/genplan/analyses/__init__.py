"""Questions around an expansion case: wind states, the fuzzy cost and adequacy."""
