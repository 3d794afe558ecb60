"""What a process needs besides its job: logs, systemd, memory, tasks and safe file writes."""
