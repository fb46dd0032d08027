"""How a board's frames travel: one module for each kind of link."""
