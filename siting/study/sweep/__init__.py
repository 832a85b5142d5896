"""One question answered for several values of one setting."""
