//! The stagewise passes, and the pipeline that checks them.
