"""Schedules, screens, rankings and weighting: from facts to a selection result."""
