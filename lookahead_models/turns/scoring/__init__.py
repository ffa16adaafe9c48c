"""Score alarms against a chronology, by their delay and their false alarms."""
