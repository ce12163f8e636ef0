"""What `estimate` returns: the answer, its questions, its display and its verdict."""
