"""What the engines share: their parameters, and the techniques that more than one uses."""
