"""Events in English: the change log, announcements and notices."""
