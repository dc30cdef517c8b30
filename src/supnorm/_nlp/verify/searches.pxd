from supnorm._nlp.verify.active_set cimport ActiveSet


# Whether the level falls by a worthwhile amount somewhere along t sign move, from t = 1. The model
# expects it to fall by slope t + bend t^2. If so, `surface.lower` is the point.
cdef int descends(ActiveSet active_set, double sign, const double* move, double slope,
                  double curvature) except -1 nogil
