"""The method as one value, and the one pipeline that Python's functions and the program call."""
