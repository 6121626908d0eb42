//! A fault in one function costs only that function and its callers their results.
