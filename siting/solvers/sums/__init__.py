"""Objectives that are sums: the p-median, maximal covering, and least travel among ties."""
