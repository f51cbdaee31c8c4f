"""Speed and memory beside other solvers. `make bench` runs it; the tests use its models and peers too."""
