"""The engine's job in four other stream processors. docs/peers.md says how each differs."""
