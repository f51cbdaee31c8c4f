"""What the symbolic checks share, between the user's text and the prover.

In go formulas and hypotheses as they were typed; out comes a `Check`. Read `premises.py` first, and then
`judging.py`.
"""
