"""From a tape to machine code: all that speaks of LLVM."""
