"""From bytes to lines, cells and numbers, whatever saved them. It knows nothing of what a file is for."""
