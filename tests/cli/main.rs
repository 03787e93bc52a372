//! Tests of the whole program. They are one binary, because each link takes seconds.

mod support;
