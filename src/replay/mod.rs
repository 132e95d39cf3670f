//! Camera paths, and timing a walk along one.
