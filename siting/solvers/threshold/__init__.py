"""The p-center problem and set covering, by threshold search with Benders feasibility cuts."""
