"""Mixed-integer programs: HiGHS, our branch and bound, PuLP and the textbook model."""
