"""From users' containers and arguments to checked arrays with their labels. Private."""
