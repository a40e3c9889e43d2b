# The paper's finite differences.
name: fd
resolution: null   # cells per wavelength; null is the paper's 40, or the next that fits the pixel and the index
precision: single  # while optimising; steps that need double are redone in it
