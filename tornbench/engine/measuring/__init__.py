"""The questions of run and compare, the rate search, and their driver."""
