"""Speed and memory, beside other solvers and against targets."""
