"""Traffic control: where each robot may drive, so that none meet and none waits for ever.

It is deterministic, and knows nothing of tasks. `controller.py` has its operations. Only `words`
can be imported without loading the compiler.
"""
