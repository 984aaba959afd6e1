"""The front ends of aftcore: dashboard, command line and exports. No statistics live here."""

from . import moved

moved.install()
