"""The front ends of aftcore: dashboard, command line and exports. No statistics live here."""

import warnings

from aftcore import AftcoreWarning

from . import moved

moved.install()
# Each front end shows a model's warnings in its own words.
warnings.filterwarnings("ignore", category=AftcoreWarning)
