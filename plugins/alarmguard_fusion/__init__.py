"""The multi-channel verifier that decides in the default profile."""
