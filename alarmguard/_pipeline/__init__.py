"""From a record to a case to a verdict; fitting; and the live monitor."""
