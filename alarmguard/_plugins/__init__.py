"""The hooks, and which plugins answer them: loading, order, settings, options and profiles."""
