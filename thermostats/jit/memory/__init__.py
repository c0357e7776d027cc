"""The layout of the memory that compiled code works on."""
