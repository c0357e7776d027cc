"""Turns plain scalar Python into vectorised machine code. It knows no physics.

Each folder may import only those before it: ``memory``, ``maths``, ``capture``, ``backend``, ``runtime``.
"""
