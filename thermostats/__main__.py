"""``python -m thermostats``."""

from thermostats.cli import main

main()
