"""Limits that follow from what the lens must do, before anything is designed."""
