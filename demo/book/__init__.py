"""What happens in the invented market and accounts. Plain Python: it only writes files."""
