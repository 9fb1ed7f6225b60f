"""Binary cellular automata on a torus, in batches that mix rules, kernels and sizes."""
