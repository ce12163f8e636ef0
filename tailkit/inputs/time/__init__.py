"""Times: reading them, calendars, and how long a record was watched."""
