"""The public functions: each reads its arguments as a question, and hands that to the engine that can answer it."""
