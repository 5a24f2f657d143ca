"""What any page is built from. Nothing here knows a section."""
