"""Kao and Wang's orders of addition."""

from addsup.addition._addition_tree import AdditionTree, addition_tree

__all__ = ["AdditionTree", "addition_tree"]
