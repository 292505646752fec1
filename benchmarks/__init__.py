"""Speed and quality beside the peers; see docs/performance.md."""
