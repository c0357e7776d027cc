"""Independent particles in a smooth potential, moved in lockstep by Taylor series. Start reading at ``loop``."""
