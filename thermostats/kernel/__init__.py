"""The three interfaces, the registry that finds their implementations, and the loop that runs them."""
