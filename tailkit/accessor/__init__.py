"""The `.tail` namespace: check the arguments, call `stats`, label the result. Private."""
