# The paper's structure: every pixel of the trapezoid is free, and air lies around it.
name: pixels
