"""From the bytes of XYZ files to molecules. It computes nothing. Begin with `reader`."""
