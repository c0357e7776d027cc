"""Helpers that know no interface: checks on values and on classes, reading text, and cached properties."""
