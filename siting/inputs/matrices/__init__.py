"""Cost matrices in files, joined to clients and sites by id."""

from siting.inputs.matrices.reading import CostMatrix, read_matrix
from siting.inputs.matrices.writing import write_matrix

__all__ = ["CostMatrix", "read_matrix", "write_matrix"]
