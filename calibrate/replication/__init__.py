"""The papers' published figures beside ours, one module a paper."""
