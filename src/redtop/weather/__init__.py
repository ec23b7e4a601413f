"""Clean daily temperatures, from whatever source."""
