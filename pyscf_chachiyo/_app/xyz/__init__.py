"""From the bytes of XYZ files to molecules. It computes nothing. Begin with `reader`.

text        bytes to lines and numbers; files of other formats
frames      lines to frames, and their rows to atoms
comment     a frame's second line, whose charge, spin and unit are found by
  keys        where they have a key: `charge=-1`
  prose       where they have none: `-1 1`, `in bohr`, `anion`
statements  the words for all these, and how their sources are reconciled
geometry    what the distances show
molecule    the result, and how it is written back
"""
