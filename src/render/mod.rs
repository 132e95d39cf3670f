//! Drawing with OpenGL.
