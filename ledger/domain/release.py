"""The version that determinations are stamped with."""

VERSION = "1.1.0"
