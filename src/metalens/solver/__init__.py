"""A direct solver for the 2D Helmholtz equation on a pixel array. It knows nothing of lenses."""
