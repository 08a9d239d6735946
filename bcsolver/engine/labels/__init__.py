"""The methods for fees and a cap on labels. They choose the labels, and leave the edges to the other methods."""
