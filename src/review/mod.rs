//! What a reviewer does with a model, as plain logic that the window and the command line share.

pub mod views;
