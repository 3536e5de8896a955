import os

# scikit-learn skips one of its checks without it.
os.environ["SCIPY_ARRAY_API"] = "1"
