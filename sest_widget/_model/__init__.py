"""What a tree is made of, as plain data. Every stage knows it, and it knows none of them."""
