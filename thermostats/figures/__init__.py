"""Pictures of results and of orbits. They are chosen from the form of the data, and know no plugin."""
