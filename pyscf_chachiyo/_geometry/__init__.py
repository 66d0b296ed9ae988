"""The nuclei move: minima, their vibrations, and the ideal gas."""
