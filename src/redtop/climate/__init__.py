"""From files to clean temperatures and landscape layers."""
