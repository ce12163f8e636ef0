"""The max-stable process of de Haan and Zhou (2008): its law, its estimation, and totals."""
