"""Single events through a stack.

simulating.py checks the call, and blocks.py draws the events a block at a time. plan.py gathers the
tables that they need into plain arrays, and the one kernel in stepping.py follows each event.
"""
