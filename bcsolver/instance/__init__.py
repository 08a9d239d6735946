"""The problem as the user states it: the instance, the ways to build one, and its kinds of limit."""

from bcsolver.instance.exact import plain_number
from bcsolver.instance.instance import Instance, Layer, Spanned
from bcsolver.instance.limits import Rows

__all__ = ["Instance", "Layer", "Rows", "Spanned", "plain_number"]
