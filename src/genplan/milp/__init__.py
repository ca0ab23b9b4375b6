"""A thin builder of linear and mixed-integer models over HiGHS. It knows nothing of power."""
