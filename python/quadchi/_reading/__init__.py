"""The readers of files: text/ gives lines, cells and numbers to the other two, tables/ and vectors/."""
