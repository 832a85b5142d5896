"""Questions whose dense costs would be large, answered on the pairs within a cutoff."""
