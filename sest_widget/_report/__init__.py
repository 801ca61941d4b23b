"""What leaves the kernel: the payload, the outline and the page."""
