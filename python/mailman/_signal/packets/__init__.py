"""The packet link: its format on the air, and its receiver."""
