"""From bytes to text, tables and arrays. Nothing here knows of beetles."""
