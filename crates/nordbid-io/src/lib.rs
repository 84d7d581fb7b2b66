//! Market downloads, SHOP cases, order documents and nordbid's own files.
