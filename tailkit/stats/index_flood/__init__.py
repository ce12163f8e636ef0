"""The index-flood method of Hosking and Wallis: sites that differ by a factor alone."""
