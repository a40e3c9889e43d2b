"""How a lens fares when it is not made exactly as designed."""
