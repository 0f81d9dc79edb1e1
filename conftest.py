import os

# Tests run one to a core; more threads in each would only fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
