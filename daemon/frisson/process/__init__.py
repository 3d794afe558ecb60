"""What a process needs besides its job: logs, systemd, memory, tasks, exit statuses and files."""
