"""What every package shares, and nothing about risk.

`errors` and `notices` say how a problem reaches the user, and `summary` how a result prints. Start
at `work` for how computations run: `memo` and `disk` keep their results, `priority` and `idle`
order them on a shared server, and `cluster` spreads them over machines.
"""
