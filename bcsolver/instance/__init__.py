"""The problem as the user states it: the instance, the ways to build one, and its kinds of limit."""

from bcsolver.instance.instance import Instance, Layer, Rows, Spanned, plain_number

__all__ = ["Instance", "Layer", "Rows", "Spanned", "plain_number"]
