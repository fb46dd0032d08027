"""Parts that algorithms of several families are built from. None is an algorithm itself."""
