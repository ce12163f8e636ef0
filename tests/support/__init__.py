"""What the tests share: plain formulas, awkward samples and checks."""
