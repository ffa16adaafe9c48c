"""Charts, and the colours, axes and legends that they share."""
