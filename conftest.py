import os

# Tests run one to a core; more threads in each would only fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OGR_SQLITE_SYNCHRONOUS", "OFF")  # as the command has it
