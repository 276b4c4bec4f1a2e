"""The machinery behind the plugins: hooks, registry, runner, cache and confidentiality."""
