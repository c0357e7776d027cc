"""Mathematics for compiled code. It needs no numba, and also runs as Python."""
