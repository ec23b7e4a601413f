"""Daily temperatures anywhere, from weather stations and elevation."""
