% Each redefinition in this library has the parameter names of MiniZinc 2.10's standard library.
% That release finds a predicate's reified form by those names, and warns where they differ.

include "mddcp_optional.mzn";
include "nosets.mzn";
