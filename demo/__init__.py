"""An invented broker, entered through the same operations as a real one. Its people write in Russian."""
