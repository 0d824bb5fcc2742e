from fznmdd.analysis.definitions.operations cimport Operation
from fznmdd.analysis.definitions.tables cimport Frame, Table


cdef list[Table] implied_bounds(Operation comparison, list[Table] bounds, Frame frame)
