"""The labelled things that users get back, and their reprs. Private: the accessor builds them."""
