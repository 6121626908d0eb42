//! A seeded few of the programs of `scripts/fuzz`, and the judge itself.
