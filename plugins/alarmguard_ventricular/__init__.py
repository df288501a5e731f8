"""Four published VT and VF methods."""
