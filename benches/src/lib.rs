//! Speed and memory benchmarks of nordbid.
