"""What makes `mf.xc = "chachiyo"` work: xc codes, `eval_xc`, and the hooks into PySCF."""
