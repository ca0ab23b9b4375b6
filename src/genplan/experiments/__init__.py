"""Many runs at once: compare, sweep and tune, and the workers that do the runs."""
