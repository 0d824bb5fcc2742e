from fznmdd.native cimport vector

cdef struct Corner:
    double activity
    double cost
    double slope  # from here to the next corner, or for ever after the last

cdef struct Penalty:
    vector[Corner] corners
    double activity
    double multiplier
    double smoothed  # the cost that `charge` measures from
