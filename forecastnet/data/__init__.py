"""The checked panel, its calendars and its windows. Only `windows` imports torch."""
