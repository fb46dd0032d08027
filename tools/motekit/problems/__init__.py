"""Problems and their file formats."""
