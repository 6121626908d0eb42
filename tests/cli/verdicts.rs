//! The shape of verdicts, shifts, null pointers, threads that overflow, and what run-time checks can read.
