"""One adapter for each optional method. A subsolver never writes to the engine."""
