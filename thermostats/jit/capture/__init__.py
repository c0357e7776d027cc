"""Capturing a plugin: its functions and constants as a frozen description, or its equations as a tape."""
