"""Setup files: a beam, custom materials and a stack of layers."""

from straggle.migration import moved_name

# Pickles of 0.1.0 and 0.2.0 look for `Setup` and `read_setup` here.
__getattr__ = moved_name
