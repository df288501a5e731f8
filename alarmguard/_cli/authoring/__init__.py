"""What stands behind the `plugins` command: the listing, a check's wording, and the template."""
