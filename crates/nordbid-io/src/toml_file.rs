//! toml_file.
