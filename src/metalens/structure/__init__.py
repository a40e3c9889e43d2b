"""What a lens is made of: from an optimiser's variables to material, and a gradient back."""
