"""What a report adds to a plan: the baseline, groups and closures."""
