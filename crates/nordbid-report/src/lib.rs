//! Self-contained HTML and SVG reports of bids and backtests.
