"""What the language means, said as plainly as possible: recompute everything, check everything.

Nothing here imports kgguard. The structures print themselves as kgguard's text, and that text is all the two share.
"""
